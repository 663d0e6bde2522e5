#pragma once

#include "flows/face_field.h"
#include "transport/coefficients.h"
#include "transport/path_integrals.h"

namespace lsnn
{
/** NaN beyond the mesh. */
template <int dim>
std::vector<Tensor<1, dim>> velocities_of(const FaceField &field, const Points<dim> &points)
{
  std::vector<Tensor<1, dim>> result;
  result.reserve(points.size());
  for (const Point<dim> &point : points) {
    const std::optional<CellPlace> place = field.mesh->locate(to_vertex(point));
    result.push_back(to_point<dim>(place ? field.velocity(*place) : Vertex{NAN, NAN, NAN}));
  }
  return result;
}

/** As a Problem's velocity, it makes the solver trace through the faces. */
template <int dim>
class FaceVelocity final : public dealii::Function<dim>, public IsComputed
{
public:
  explicit FaceVelocity(std::shared_ptr<const FaceField> field)
      : dealii::Function<dim>(dim), field(std::move(field))
  {
  }

  void value_list(const Points<dim> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    const std::vector<Tensor<1, dim>> all = velocities_of(*field, points);
    std::transform(all.begin(), all.end(), values.begin(),
                   [&](const Tensor<1, dim> &v) { return v[component]; });
  }

  const std::shared_ptr<const FaceField> field;
};

/** The value of a formula throughout a box within a cell, if its bounds show that it has only one. */
std::optional<double> constant_in(const Formula &formula, const FaceMesh &mesh, std::size_t cell,
                                  const Box &box);

/** Whether a datum samples some arrays, all of which are on the cells of a file of faces. */
template <int dim>
bool has_cell_values(const Coefficient<dim> &datum);

/**
 * The equation in each cell of a FaceField. Water that enters inside a cell at the rate r for each unit of
 * pore volume mixes in:
 *
 *     beta.grad u + (gamma + r) u = f + r g.
 *
 * Here its reaction and its source are multiplied by the cell's pore volume, to suit a Motion's parameter.
 */
template <int dim>
class FaceData
{
public:
  /** Throws an InputError if the flows are far from balanced, unless the form is conservative. */
  FaceData(std::shared_ptr<const FaceField> field, const Problem<dim> &problem,
           const Coefficients<dim> &posed);

  /** At points of a cell. Throws an InputError where a datum is not finite. */
  std::vector<PathSample> sample(int cell, const Points<dim> &points) const;
  /** The reaction or the source, without the pore volume. */
  static std::shared_ptr<const dealii::Function<dim>> as_function(std::shared_ptr<const FaceData> data,
                                                                  double PathSample::*member);

  const std::shared_ptr<const FaceField> holder;
  const FaceField &field;
  const FaceMesh &mesh;
  /** For each cell. The source is NaN unless both are constant there. */
  std::vector<PathSample> rates;
  /** For each id through which water enters. */
  std::map<int, Coefficient<dim>> inflow;

private:
  /** What enters inside the cell, and in the conservative form, its imbalance too. */
  double dilution(int cell) const;
  PathSample constant_rates(int cell) const;

  Coefficient<dim> reaction, source;
  bool is_conservative;
};
} // namespace lsnn
