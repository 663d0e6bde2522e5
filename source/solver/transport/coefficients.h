#pragma once

#include "transport/functions.h"

#include <lsnn/problem.h>

#include <optional>

namespace lsnn
{
template <int dim>
class FaceData;
template <int dim>
class Kinetics;

/** One scalar datum of the problem. Messages about it start with its entry in the parameter file. */
template <int dim>
class Coefficient
{
public:
  Coefficient(const std::string &name, std::shared_ptr<const dealii::Function<dim>> function,
              unsigned int component = 0, unsigned int n_components = 1);

  const std::string &entry() const { return entry_name; }

  /** Known only for deal.II's ConstantFunction and for absent data. */
  const std::optional<double> &constant() const { return constant_value; }
  /** Null for a caller's own function, which can only be sampled. */
  const Formula *formula() const { return operations.get(); }

  /** The formula, if it has a SampledArray. Only its other parts can be analysed. */
  const Formula *sampled_formula() const { return partly_sampled.get(); }
  const Formula *any_formula() const { return operations ? formula() : sampled_formula(); }

  /** Throws an InputError that names the point if a value is not finite. */
  std::vector<double> at(const Points<dim> &points) const;
  void unchecked(const Points<dim> &points, std::vector<double> &values) const;
  /** Throws likewise if the formula needs an array that has no value, even where a comparison hides that. */
  void check_arrays(const Point<dim> &point) const;
  bool has_arrays() const { return operations && operations->has_arrays(); }

private:
  std::string entry_name;
  std::shared_ptr<const dealii::Function<dim>> function;
  unsigned int component;
  std::optional<double> constant_value;
  std::shared_ptr<const Formula> operations, partly_sampled;
};

/** Whether beta.n < 0 by more than rounding, so that flow along a wall never counts as inflow. */
template <int dim>
bool flows_in(const Tensor<1, dim> &velocity, const Tensor<1, dim> &outward_normal)
{
  constexpr double least_squared_angle = 1e-24; // The angle to the wall is then 1e-12 radians.
  const double flux = velocity * outward_normal;
  return flux < 0 &&
         flux * flux > least_squared_angle * velocity.norm_square() * outward_normal.norm_square();
}

/** The equation's data. The exact solution is left out, so that no solver can read it. */
template <int dim>
struct Coefficients {
  /** `sides` are those of the domain's bounding box. */
  explicit Coefficients(const Problem<dim> &problem, const Tensor<1, dim> &sides = to_point<dim>({1, 1, 1}));

  std::vector<Tensor<1, dim>> velocity_at(const Points<dim> &points) const;
  std::vector<Tensor<1, dim>> unchecked_velocity_at(const Points<dim> &points) const;

  /** What a streamline meets on its way: the velocity's components, the reaction and the source. */
  std::vector<const Coefficient<dim> *> in_volume() const;
  /** Null for each that has none. */
  std::vector<const Formula *> formulas_in_volume() const;

  /** The pore volume in a unit of the domain's. It is 1 without face flows. */
  std::vector<double> pore_densities(const Points<dim> &points) const;
  /** The same velocity, in the advective form and with all other data 0. Face flows keep their data. */
  Coefficients only_flow() const;
  /** The inflow values of one boundary, which may lie inside cells. */
  const Coefficient<dim> &inflow_on(int id) const;
  /** Whether u stays as it is along each streamline. */
  bool only_carries() const { return reaction.constant() == 0. && source.constant() == 0. && !kinetics; }
  /** Whether the solution jumps with the velocity, as in the conservative form. */
  bool follows_speed_jumps() const { return is_conservative && velocity_may_jump && !faces; }

  std::vector<Coefficient<dim>> velocity;
  /** As the problem gives them. */
  Coefficient<dim> posed_reaction, posed_source, inflow_values;
  /** Those of the advective form. They include what mixes in inside cells, and a conservative form's
   * divergence. */
  Coefficient<dim> reaction, source;
  /** Null unless the velocity comes from flows through faces. */
  std::shared_ptr<const FaceData<dim>> faces;
  /** Null unless the reaction or the source depends on u. Those above then have none of them, but for its
   * outline. */
  std::shared_ptr<const Kinetics<dim>> kinetics;
  bool is_conservative, velocity_may_jump = false;
  /** Whether the velocity is interpolated from data. It then crosses walls a little, and has dead zones. */
  bool is_computed_flow = false;

  // As in the Problem.
  std::set<dealii::types::boundary_id> walls;
  bool automatic_walls;
  std::array<bool, dim> periodic;
  double longest_travel_time;
};
} // namespace lsnn
