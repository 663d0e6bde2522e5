#include "transport/coefficients.h"

#include "base/errors.h"
#include "symbolic/array_formulas.h"
#include "symbolic/calculus.h"
#include "transport/conservation.h"
#include "transport/face_data.h"
#include "transport/kinetics.h"

namespace lsnn
{
template <int dim>
Coefficient<dim>::Coefficient(const std::string &name, std::shared_ptr<const dealii::Function<dim>> function_,
                              const unsigned int component, const unsigned int n_components)
    : entry_name("Problem/" + name), function(std::move(function_)), component(component)
{
  if (function && function->n_components != n_components)
    throw entry_error(entry_name, format("the function has %u components, but needs %u",
                                         function->n_components, n_components));
  if (!function)
    constant_value = 0;
  else if (dynamic_cast<const dealii::Functions::ConstantFunction<dim> *>(function.get()))
    constant_value = function->value(Point<dim>(), component);

  if (constant_value) {
    const auto number = std::make_shared<Formula>();
    number->root = number->graph.constant(*constant_value);
    operations = number;
  } else if (const auto *const formulas = dynamic_cast<const HasFormulas *>(function.get()))
    operations = formulas->formula(component);
  const auto is_sampled = [](const auto &array) {
    return dynamic_cast<const SampledArray *>(array.get()) != nullptr;
  };
  if (operations &&
      std::any_of(operations->graph.arrays().begin(), operations->graph.arrays().end(), is_sampled))
    partly_sampled.swap(operations);
}

template <int dim>
void Coefficient<dim>::unchecked(const Points<dim> &points, std::vector<double> &values) const
{
  values.resize(points.size());
  if (constant_value)
    std::fill(values.begin(), values.end(), *constant_value);
  else if (!points.empty())
    function->value_list(points, values, component);
}

template <int dim>
std::vector<double> Coefficient<dim>::at(const Points<dim> &points) const
{
  std::vector<double> values;
  unchecked(points, values);
  for (std::size_t i = 0; i < points.size(); ++i)
    if (!std::isfinite(values[i])) {
      check_arrays(points[i]);
      throw entry_error(entry_name,
                        "the value at " + to_string(points[i]) + " is " +
                            (std::isnan(values[i]) ? "not a number" : "infinite") +
                            ". Look for a division by zero, or a root or logarithm of a negative number; "
                            "if(condition, a, b) can guard it.");
    }
  return values;
}

template <int dim>
void Coefficient<dim>::check_arrays(const Point<dim> &point) const
{
  if (const Array *const array = has_arrays() ? missing_array(*operations, to_vertex(point)) : nullptr)
    throw entry_error(
        entry_name,
        array->why_missing(to_vertex(point)) + " at " + to_string(point) +
            ". Check the file's extent and units, or guard each component a with if(a == a, a, 0).");
}

template <int dim>
Coefficients<dim>::Coefficients(const Problem<dim> &problem, const Tensor<1, dim> &sides)
    : posed_reaction("Reaction", problem.reaction), posed_source("Source", problem.source),
      inflow_values("Inflow values", problem.inflow_values), reaction(posed_reaction), source(posed_source),
      is_conservative(problem.form == Form::conservative), walls(problem.walls),
      automatic_walls(problem.automatic_walls), periodic(problem.periodic),
      longest_travel_time(problem.longest_travel_time)
{
  if (!problem.velocity)
    throw entry_error("Problem/Velocity", "a velocity is required");
  if (!(longest_travel_time >= 0))
    throw entry_error("Problem/Longest travel time", "this must be positive, or 0 for auto");
  is_computed_flow = dynamic_cast<const IsComputed *>(problem.velocity.get()) != nullptr;
  for (unsigned int d = 0; d < dim; ++d) {
    const Coefficient<dim> &component = velocity.emplace_back("Velocity", problem.velocity, d, dim);
    is_computed_flow = is_computed_flow || component.has_arrays() || has_cell_values(component);
    velocity_may_jump = velocity_may_jump || component.formula() == nullptr || may_jump(*component.formula());
  }
  const auto *const flows = dynamic_cast<const FaceVelocity<dim> *>(problem.velocity.get());
  if (depends_on_solution(reaction) || depends_on_solution(source)) {
    const Coefficient<dim> none("Reaction", nullptr);
    kinetics = std::make_shared<const Kinetics<dim>>(
        reaction, source,
        is_conservative && flows == nullptr
            ? Coefficient<dim>("Reaction", with_divergence(none, velocity, sides))
            : none);
    reaction = posed_reaction = none;
    source = posed_source = flows != nullptr ? none : kinetics->outline;
  }
  if (flows != nullptr) {
    faces = std::make_shared<const FaceData<dim>>(flows->field, problem, *this);
    reaction = {"Reaction", FaceData<dim>::as_function(faces, &PathSample::reaction)};
    source = {"Source", FaceData<dim>::as_function(faces, &PathSample::source)};
    automatic_walls = false;
  } else if (is_conservative)
    reaction = {"Reaction", with_divergence(posed_reaction, velocity, sides)};
}

template <int dim>
std::vector<double> Coefficients<dim>::pore_densities(const Points<dim> &points) const
{
  std::vector<double> densities(points.size(), 1);
  for (std::size_t i = 0; faces && i < points.size(); ++i) {
    const std::optional<CellPlace> place = faces->mesh.locate(to_vertex(points[i]));
    densities[i] = place ? faces->field.pore_density(*place) : 0;
  }
  return densities;
}

template <int dim>
Coefficients<dim> Coefficients<dim>::only_flow() const
{
  Coefficients result = *this;
  for (Coefficient<dim> *datum : {&result.posed_reaction, &result.posed_source, &result.reaction,
                                  &result.source, &result.inflow_values})
    *datum = {"Velocity", nullptr};
  result.is_conservative = false;
  result.kinetics = nullptr;
  return result;
}

template <int dim>
const Coefficient<dim> &Coefficients<dim>::inflow_on(const int id) const
{
  return faces && faces->inflow.count(id) > 0 ? faces->inflow.at(id) : inflow_values;
}

template <int dim>
std::vector<Tensor<1, dim>> Coefficients<dim>::unchecked_velocity_at(const Points<dim> &points) const
{
  if (faces)
    return velocities_of(faces->field, points);
  std::vector<Tensor<1, dim>> result(points.size());
  std::vector<double> component;
  for (int d = 0; d < dim; ++d) {
    velocity[d].unchecked(points, component);
    for (std::size_t i = 0; i < points.size(); ++i)
      result[i][d] = component[i];
  }
  return result;
}

template <int dim>
std::vector<Tensor<1, dim>> Coefficients<dim>::velocity_at(const Points<dim> &points) const
{
  std::vector<Tensor<1, dim>> result = unchecked_velocity_at(points);
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      if (!std::isfinite(result[i][d]))
        velocity[d].at({points[i]}); // throws
  return result;
}

template <int dim>
std::vector<const Coefficient<dim> *> Coefficients<dim>::in_volume() const
{
  std::vector<const Coefficient<dim> *> all;
  for (const Coefficient<dim> &component : velocity)
    all.push_back(&component);
  all.insert(all.end(), {&reaction, &source});
  return all;
}

template <int dim>
std::vector<const Formula *> Coefficients<dim>::formulas_in_volume() const
{
  std::vector<const Formula *> formulas;
  for (const Coefficient<dim> *datum : in_volume())
    formulas.push_back(datum->formula());
  return formulas;
}

template class Coefficient<2>;
template class Coefficient<3>;
template struct Coefficients<2>;
template struct Coefficients<3>;
} // namespace lsnn
