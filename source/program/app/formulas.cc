#include "app/formulas.h"

#include "api/formula_function.h"
#include "base/errors.h"
#include "parameters/kinds.h"
#include "text/spelling.h"
#include "transport/face_data.h"
#include "transport/sides.h"

namespace lsnn
{
namespace
{
std::vector<double> flows_of(const std::string &entry, const FaceMesh *const faces)
{
  if (faces == nullptr)
    throw entry_error("Problem/Face flows", "these need a file of faces as the Domain/Mesh file. lsnn-import "
                                            "makes one from MODFLOW 6 or OpenFOAM");
  const bool is_reversed = entry[0] == '-';
  const auto &known = faces->list->face_list.flows;
  const std::string name = trim(entry.substr(is_reversed ? 1 : 0));
  const auto found = known.find(name);
  if (found == known.end()) {
    std::vector<std::string> names;
    names.reserve(known.size());
    for (const auto &[other, values] : known)
      names.push_back(quote(other));
    throw entry_error("Problem/Face flows", "no array " + quote(name) + " has flows on the faces. " +
                                                (names.empty() ? "The file has none but zeros"
                                                               : "The file has " + join(names, ", ")));
  }
  std::vector<double> flows = found->second;
  for (double &flow : flows)
    flow *= is_reversed ? -1 : 1;
  return flows;
}

std::vector<double> porosities_of(const Expression &porosity, const FaceMesh &faces)
{
  std::vector<double> values(faces.n_cells(), porosity.constant().value_or(0));
  for (std::size_t cell = 0; cell < values.size() && !porosity.constant(); ++cell) {
    const Vertex x = faces.middle_of_cell(cell);
    if (const std::optional<double> value = constant_in(*porosity.operations(), faces, cell, {x, x}))
      values[cell] = *value;
    else
      porosity.evaluate(x.data(), 1, &values[cell]);
  }
  return values;
}

/** By the file's own name, which may be in quotes, by the one that formulas use, or by its number. */
template <int dim>
std::optional<int> boundary_named(const std::string &name, const Settings &settings,
                                  const Domain<dim> &domain)
{
  const auto &names = domain.boundary_names();
  const auto &values = settings.symbols.values;
  if (const auto exact =
          names.find(name.size() > 2 && name[0] == '"' ? name.substr(1, name.size() - 2) : name);
      exact != names.end())
    return exact->second;
  if (const auto named = values.find(Symbols::key_beside("boundary", name)); named != values.end())
    return static_cast<int>(named->second->graph[named->second->root].value);
  constexpr std::size_t most_digits = 9;
  return !name.empty() && name.size() <= most_digits && std::all_of(name.begin(), name.end(), is_digit)
             ? std::optional(std::stoi(name))
             : std::nullopt;
}

template <int dim>
Quantity<dim> quantity_of(const NamedQuantity::Call &call, const Settings &settings,
                          const Domain<dim> &domain)
{
  if (call.kind == "integral")
    return Quantity<dim>::integral(make_function<dim>(call.arguments));
  if (call.kind == "value") {
    Point<dim> point;
    for (int d = 0; d < dim; ++d)
      point[d] = call.arguments[d].constant().value_or(NAN);
    return Quantity<dim>::value(point);
  }
  const std::optional<int> id = boundary_named(call.text, settings, domain);
  if (!id)
    throw entry_error("Quantities/Definitions", "there is no boundary " + quote(call.text) +
                                                    ". The mesh has " + list_boundaries(domain));
  return call.kind == "flux" ? Quantity<dim>::flux(*id) : Quantity<dim>::mean(*id);
}
} // namespace

template <int dim>
Problem<dim> make_problem(const Settings &settings)
{
  return {make_function<dim>(settings.velocity), make_function<dim>({settings.reaction}),
          make_function<dim>({settings.source}), make_function<dim>({settings.inflow_values}),
          settings.exact_solution ? make_function<dim>({*settings.exact_solution}) : nullptr};
}

template <int dim>
Problem<dim> make_problem(const Settings &settings, const Domain<dim> &domain,
                          const std::shared_ptr<const FaceMesh> &faces)
{
  Problem<dim> problem = make_problem<dim>(settings);
  problem.form = settings.form;
  problem.flux = settings.flux ? make_function<dim>({*settings.flux}) : nullptr;
  if (!settings.face_flows.empty()) {
    std::vector<double> flows = flows_of(settings.face_flows, faces.get());
    const std::vector<double> porosities = porosities_of(settings.porosity, *faces);
    // In time, each cell's pore volume flows in at the start and out at the end.
    for (std::size_t cell = 0; settings.end_time > 0 && cell < porosities.size(); ++cell)
      flows[2 * cell] = -(flows[2 * cell + 1] =
                              porosities[cell] * faces->list->face_list.volumes[cell] / settings.end_time);
    problem.velocity = std::make_shared<const FaceVelocity<dim>>(
        std::make_shared<const FaceField>(faces, flows, porosities));
  } else if (settings.porosity.constant() != 1.)
    throw entry_error("Problem/Porosity",
                      "this goes with Face flows. With a Velocity, divide that by the porosity");
  std::copy_n(settings.periodic.axes.begin(), dim, problem.periodic.begin());
  problem.longest_travel_time = settings.longest_travel_time;
  for (const auto &[name, call] : settings.quantities)
    problem.quantities[name] = quantity_of(call, settings, domain);
  for (const std::string &wall : settings.walls) {
    if (const std::optional<int> id = boundary_named(wall, settings, domain))
      problem.walls.insert(*id);
    else if (name_key(wall) == "auto" || name_key(wall) == "none")
      problem.automatic_walls = name_key(wall) == "auto";
    else
      for (const std::string &number : kinds::list_items(wall))
        if (const std::optional<int> id = boundary_named(number, settings, domain))
          problem.walls.insert(*id);
        else
          throw entry_error("Domain/Walls", "there is no boundary " + quote(wall) + ". The mesh has " +
                                                list_boundaries(domain) +
                                                ". Name some of those, or write auto or none");
  }
  return problem;
}

template Problem<2> make_problem(const Settings &, const Domain<2> &,
                                 const std::shared_ptr<const FaceMesh> &);
template Problem<3> make_problem(const Settings &, const Domain<3> &,
                                 const std::shared_ptr<const FaceMesh> &);
template Problem<2> make_problem<2>(const Settings &);
template Problem<3> make_problem<3>(const Settings &);
} // namespace lsnn
