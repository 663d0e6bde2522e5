// The least-squares finite element method minimises, over continuous Q_k elements,
//
//     L(v) = int (B v - f)^2 + c int_inflow |beta.n| (v - g)^2,   B v = beta.grad v + gamma v.
//
// The rate c is the mean speed over the domain's longest side. It gives both terms the same units, so that
// the result depends on none. The method solves the symmetric positive definite system
//
//     (B v, B w) + c <|beta.n| v, w> = (f, B w) + c <|beta.n| g, w>   for all w.
//
// Each cell's part of L(v) is its error indicator.

#include "base/assertion.h"
#include "baselines/cell_operator.h"
#include "baselines/constrained_system.h"
#include "baselines/dead_zones.h"
#include "baselines/face_terms.h"
#include "baselines/scheme.h"

#include <deal.II/fe/fe_q.h>

namespace lsnn
{
namespace
{
template <int dim>
class Lsfem final : public Scheme<dim>
{
public:
  using Cells = typename Scheme<dim>::Cells;

  Lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh, const ElementOptions &options)
      : transport(transport), communicator(transport.communicator), options(options), element(options.degree),
        dofs(*mesh.triangulation), interior(element, transport.coefficients), faces(element, transport)
  {
    dofs.distribute_dofs(element);
  }

  std::size_t n_unknowns() const override { return dofs.n_dofs(); }

  ElementSolution solve(const Cells &cells, const std::vector<Tile<dim>> &tiles) override
  {
    LSNN_ASSERT(cells.size() == tiles.size(), "each cell has its tile");
    ConstrainedSystem<dim> system(dofs, transport);
    zones.emplace(transport, tiles);
    rate = crossing_rate(tiles);

    communicator.together([&] { assemble(cells, tiles, system); });
    system.solve(dim == 2 ? Coupling::plane : Coupling::space, options.solver_iterations);
    ElementSolution result;
    communicator.together([&] { result = evaluate(cells, tiles, system); });
    result.functional =
        communicator.sum(std::accumulate(result.indicator.begin(), result.indicator.end(), 0.));
    return result;
  }

private:
  double crossing_rate(const std::vector<Tile<dim>> &tiles) const
  {
    // Off the middle, where symmetric flows stand still.
    const Point<dim> inside = dealii::QGauss<dim>(2).point(0);
    Points<dim> points;
    points.reserve(tiles.size());
    for (const Tile<dim> &tile : tiles)
      points.push_back(tile.map(inside));
    double sum = 0;
    communicator.together([&] {
      const std::vector<Tensor<1, dim>> velocity = transport.coefficients.velocity_at(points);
      for (std::size_t k = 0; k < tiles.size(); ++k)
        sum += tiles[k].volume * velocity[k].norm();
    });
    return communicator.sum(sum) / transport.domain.volume() / transport.domain.boundary().longest_side();
  }

  template <typename Visit>
  void for_each_inflow_face(const typename Mesh<dim>::Cell &cell, const Tile<dim> &tile, const Visit &visit)
  {
    if (tile.boundary_faces != 0)
      for (const FacePiece<dim> &piece : faces.of(cell))
        if (piece.at_boundary() && faces.reinit(tile, piece)) {
          for (double &weight : faces.influx)
            weight *= rate;
          visit(piece.own_points);
        }
  }

  void assemble(const Cells &cells, const std::vector<Tile<dim>> &tiles, ConstrainedSystem<dim> &system)
  {
    dealii::FullMatrix<double> cell_matrix(element.n_dofs_per_cell());
    dealii::Vector<double> cell_side(element.n_dofs_per_cell());
    for (std::size_t k = 0; k < cells.size(); ++k) {
      cell_matrix = 0;
      cell_side = 0;
      interior.reinit(tiles[k], zones->reaction(k));
      interior.integrate(interior.applied, &cell_matrix(0, 0), cell_side.data());
      for_each_inflow_face(cells[k], tiles[k], [&](const unsigned int point_set) {
        faces.integrate(faces.shapes(point_set), faces.shapes(point_set), 1, &cell_matrix(0, 0));
        faces.integrate_inflow_values(faces.shapes(point_set), cell_side.data());
      });
      system.add(cells[k], cell_matrix, cell_side);
    }
  }

  /** The indicator is each cell's part of the functional. */
  ElementSolution evaluate(const Cells &cells, const std::vector<Tile<dim>> &tiles,
                           ConstrainedSystem<dim> &system)
  {
    ElementSolution result;
    const NodalValues<dim> nodal(element);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const std::vector<double> &values = system.solution_on(cells[k]);
      nodal.append(values.data(), result.nodal_values);

      double &sum = result.indicator.emplace_back();
      interior.reinit(tiles[k], zones->reaction(k));
      for (std::size_t q = 0; q < interior.weights.size() && !zones->is_dead(k); ++q)
        sum += interior.weights[q] *
               std::pow(std::inner_product(values.begin(), values.end(), &interior.applied[q * values.size()],
                                           -interior.source[q]),
                        2);
      for_each_inflow_face(cells[k], tiles[k], [&](const unsigned int point_set) {
        for (std::size_t q = 0; q < faces.influx.size(); ++q)
          sum += faces.influx[q] *
                 std::pow(faces.value(point_set, q, values.data()) - faces.inflow_values[q], 2);
      });
    }
    return result;
  }

  const Transport<dim> &transport;
  const Communicator communicator;
  const ElementOptions options;
  const dealii::FE_Q<dim> element;
  dealii::DoFHandler<dim> dofs;
  std::optional<DeadZones<dim>> zones;
  double rate = 1;
  CellOperator<dim> interior;
  FaceTerms<dim> faces;
};
} // namespace

template <int dim>
std::unique_ptr<Scheme<dim>> make_lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                        const ElementOptions &options)
{
  return std::make_unique<Lsfem<dim>>(transport, mesh, options);
}

template std::unique_ptr<Scheme<2>> make_lsfem(const Transport<2> &, const Mesh<2> &, const ElementOptions &);
template std::unique_ptr<Scheme<3>> make_lsfem(const Transport<3> &, const Mesh<3> &, const ElementOptions &);
} // namespace lsnn
