#include "transport/face_data.h"

#include "flows/cell_values.h"
#include "symbolic/calculus.h"
#include "symbolic/enclosure.h"
#include "transport/arrays.h"

namespace lsnn
{
namespace
{
/** With the id in place of `boundary`, which by itself goes by the nearest facet. */
template <int dim>
Coefficient<dim> inflow_with_id(const Problem<dim> &problem, const Coefficient<dim> &everywhere, const int id)
{
  if (const auto own = problem.inflow_values_by_boundary.find(id);
      own != problem.inflow_values_by_boundary.end())
    return {"Inflow values", own->second};
  const Formula *const formula = everywhere.any_formula();
  if (formula == nullptr || !formula->has_arrays())
    return everywhere;
  const auto replacement = [&](const Array &array, ExpressionGraph &graph) {
    return dynamic_cast<const BoundaryIds *>(&array) != nullptr ? std::optional(graph.constant(id))
                                                                : std::nullopt;
  };
  return {"Inflow values", function_of<dim>({substituted(*formula, replacement)})};
}
} // namespace

std::optional<double> constant_in(const Formula &formula, const FaceMesh &mesh, const std::size_t cell,
                                  const Box &box)
{
  thread_local std::vector<Enclosure> nodes;
  enclose(formula.graph, box, nodes, [&](const Array &array) {
    const auto *const values = dynamic_cast<const CellValues *>(&array);
    return values != nullptr && values->mesh.get() == &mesh ? Range{values->in(cell), values->in(cell)}
                                                            : array.range();
  });
  const auto [lower, upper] = nodes[formula.root];
  return lower == upper && std::isfinite(lower) ? std::optional(lower) : std::nullopt;
}

template <int dim>
bool has_cell_values(const Coefficient<dim> &datum)
{
  const Formula *const formula = datum.sampled_formula();
  return formula != nullptr &&
         std::all_of(formula->graph.arrays().begin(), formula->graph.arrays().end(), [](const auto &array) {
           return dynamic_cast<const SampledArray *>(array.get()) == nullptr ||
                  dynamic_cast<const CellValues *>(array.get()) != nullptr;
         });
}

template <int dim>
FaceData<dim>::FaceData(std::shared_ptr<const FaceField> field_, const Problem<dim> &problem,
                        const Coefficients<dim> &posed)
    : holder(std::move(field_)), field(*holder), mesh(*field.mesh), rates(mesh.n_cells()),
      reaction(posed.posed_reaction), source(posed.posed_source), is_conservative(posed.is_conservative)
{
  if (!is_conservative)
    field.check_balance();
  for (std::size_t i = 0; i < mesh.links.size(); ++i)
    if (const int id = mesh.links[i].boundary;
        mesh.links[i].neighbor < 0 && field.flows[i] < 0 && inflow.count(id) == 0)
      inflow.emplace(id, inflow_with_id(problem, posed.inflow_values, id));
  for (int cell = 0; cell < static_cast<int>(rates.size()); ++cell)
    rates[cell] = constant_rates(cell);
}

template <int dim>
double FaceData<dim>::dilution(const int cell) const
{
  double sum = is_conservative ? field.imbalances[cell] : 0;
  for (const unsigned int well : mesh.wells_of(cell))
    sum += std::max(-field.flows[well], 0.);
  return sum;
}

template <int dim>
PathSample FaceData<dim>::constant_rates(const int cell) const
{
  const auto times = [&](const double factor, const Coefficient<dim> &datum) {
    if (factor == 0 || datum.constant() || datum.any_formula() == nullptr)
      return factor == 0 ? 0 : factor * datum.constant().value_or(NAN);
    // A condition that switches on a face does not do so within the cell.
    constexpr double inset = 1e-12;
    const Box box = mesh.bounds_of(cell);
    return factor * constant_in(*datum.any_formula(), mesh, cell,
                                {between(box.lower, inset, box.upper), between(box.upper, inset, box.lower)})
                        .value_or(NAN);
  };
  PathSample result{times(field.pore_volumes[cell], reaction) + dilution(cell),
                    times(field.pore_volumes[cell], source)};
  for (const unsigned int well : mesh.wells_of(cell))
    if (field.flows[well] < 0)
      result.source += times(-field.flows[well], inflow.at(mesh.links[well].boundary));
  result.source = std::isfinite(result.reaction + result.source) ? result.source : NAN;
  return result;
}

template <int dim>
std::vector<PathSample> FaceData<dim>::sample(const int cell, const Points<dim> &points) const
{
  if (!std::isnan(rates[cell].source))
    return {points.size(), rates[cell]};
  std::vector<PathSample> result(points.size(), {dilution(cell), 0});
  const auto add = [&](const double factor, const Coefficient<dim> &datum, double PathSample::*const member) {
    const std::vector<double> values = factor > 0 ? datum.at(points) : std::vector<double>();
    for (std::size_t i = 0; i < values.size(); ++i)
      result[i].*member += factor * values[i];
  };
  add(field.pore_volumes[cell], reaction, &PathSample::reaction);
  add(field.pore_volumes[cell], source, &PathSample::source);
  for (const unsigned int well : mesh.wells_of(cell))
    if (field.flows[well] < 0)
      add(-field.flows[well], inflow.at(mesh.links[well].boundary), &PathSample::source);
  return result;
}

template <int dim>
std::shared_ptr<const dealii::Function<dim>> FaceData<dim>::as_function(std::shared_ptr<const FaceData> data,
                                                                        double PathSample::*const member)
{
  if (std::all_of(data->rates.begin(), data->rates.end(),
                  [&](const PathSample &rate) { return rate.*member == 0; }))
    return nullptr;
  return std::make_shared<const ListFunction<dim>>(
      [data = std::move(data), member](const Points<dim> &points, std::vector<double> &values) {
        for (std::size_t i = 0; i < points.size(); ++i) {
          const std::optional<CellPlace> place = data->mesh.locate(to_vertex(points[i]));
          values[i] =
              place ? data->sample(place->cell, {to_point<dim>(data->mesh.position(*place))})[0].*member /
                          data->field.holding(place->cell)
                    : NAN;
        }
      });
}

template bool has_cell_values(const Coefficient<2> &);
template bool has_cell_values(const Coefficient<3> &);
template class FaceData<2>;
template class FaceData<3>;
} // namespace lsnn
