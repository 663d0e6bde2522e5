#include "transport/sides.h"

#include "base/errors.h"
#include "transport/arrays.h"
#include "transport/face_data.h"
#include "transport/facet_flows.h"
#include "transport/fill_values.h"
#include "transport/walls.h"

namespace lsnn
{
namespace
{
/** Joins each facet to the one that a translation takes its middle onto, back to back. */
template <int dim>
void join_sides(const Tensor<1, dim> &period, Boundary<dim> &boundary)
{
  // In the frame. Curved sides need not be cut into the same facets, and points may have single precision.
  constexpr double largest_gap = 1e-4, least_cosine = 0.95;
  for (std::size_t f = 0; f < boundary.facets().size(); ++f)
    for (const Tensor<1, dim> &shift : {period, -period}) {
      const Facet<dim> &facet = boundary.facets()[f];
      const Facet<dim> *const other =
          boundary.facet_within(facet.center() + shift, largest_gap, -facet.normal);
      if (other != nullptr && other->normal * facet.normal < -least_cosine)
        boundary.set_side(f, Side::periodic, shift);
    }
}

template <int dim>
void join_opposite_sides(const unsigned int axis, Boundary<dim> &boundary)
{
  Tensor<1, dim> period;
  period[axis] = 2 * boundary.half_width()[axis];
  join_sides(period, boundary);
  bool has_joined = false;
  for (const Facet<dim> &facet : boundary.facets()) {
    const Box bounds = boundary.bounds_in_frame(facet);
    const bool is_on_side = std::max(bounds.lower[axis], -bounds.upper[axis]) > 1 - 1e-6;
    if (is_on_side && facet.side != Side::periodic)
      throw entry_error(
          "Domain/Periodic",
          format("the two sides across %c differ in shape: nothing lies opposite ", "xyz"[axis]) +
              to_string(facet.center()));
    has_joined = has_joined || is_on_side;
  }
  if (!has_joined)
    throw entry_error("Domain/Periodic", format("the domain has no flat sides across %c", "xyz"[axis]));
}

/** The numbers that a formula compares `boundary` with. */
std::set<int> ids_named_in(const Formula *const formula)
{
  std::set<int> ids;
  for (std::size_t i = 0; formula != nullptr && i < formula->graph.size(); ++i) {
    const ExpressionGraph &graph = formula->graph;
    for (unsigned int k = 0; k < 2 && graph[i].operation == Operation::equal; ++k)
      if (const auto &array = graph[graph[i].operands[k]], &number = graph[graph[i].operands[1 - k]];
          array.operation == Operation::array && number.operation == Operation::constant &&
          std::abs(number.value) < 0x1p31 &&
          dynamic_cast<const BoundaryIds *>(graph.arrays()[array.operands[0]].get()) != nullptr)
        ids.insert(static_cast<int>(number.value));
  }
  return ids;
}

/** What an entry says about a boundary would go unused if all of that is periodic. */
template <int dim>
void refuse_if_joined(const Domain<dim> &domain, const CellList::Groups::value_type &group,
                      const std::string &entry)
{
  if (std::any_of(group.second.begin(), group.second.end(),
                  [&](const int id) { return domain.wells.count(id) > 0; }))
    return;
  for (const Facet<dim> &facet : domain.boundary().facets())
    if (facet.side != Side::periodic &&
        std::binary_search(group.second.begin(), group.second.end(), facet.id))
      return;
  throw entry_error(entry,
                    "the boundary '" + boundary_name(domain, group.first) +
                        "' is periodic: it is joined to the side opposite, so this would go unused. "
                        "Leave that boundary out here, or set Domain/Periodic = none to part the sides");
}
} // namespace

template <int dim>
Domain<dim> with_sides(Domain<dim> domain, const Coefficients<dim> &coefficients,
                       const Communicator &communicator)
{
  Boundary<dim> &boundary = domain.boundary();
  const std::vector<Facet<dim>> &facets = boundary.facets();
  communicator.on_root([&] { refuse_fill_values(coefficients, boundary); });
  for (const Vertex &period : domain.periods)
    join_sides<dim>(to_point<dim>(period), boundary);
  for (unsigned int axis = 0; axis < dim; ++axis)
    if (coefficients.periodic[axis])
      join_opposite_sides(axis, boundary);

  const std::vector<FacetFlow> given =
      coefficients.faces ? facet_flows(boundary, coefficients) : std::vector<FacetFlow>();
  const auto close = [&](const std::size_t f) {
    constexpr double rounding = 1e-9;
    if (coefficients.faces && given[f].across > rounding * coefficients.faces->field.inflow)
      throw entry_error("Domain/Walls", "the Face flows cross one of these at " +
                                            to_string(facets[f].center()) +
                                            ". Leave this entry out: a face without flow is a wall already");
    if (facets[f].side == Side::open)
      boundary.set_side(f, Side::wall);
  };
  for (std::size_t f = 0; f < given.size(); ++f)
    if (given[f].across == 0)
      close(f);
  const CellList::Groups groups = domain.boundary_groups();
  for (const auto wall : coefficients.walls) {
    const auto group = groups.find(static_cast<int>(wall));
    if (group == groups.end())
      throw entry_error("Domain/Walls",
                        format("there is no boundary %d. The mesh has ", static_cast<int>(wall)) +
                            list_boundaries(domain));
    refuse_if_joined(domain, *group, "Domain/Walls");
    for (std::size_t f = 0; f < facets.size(); ++f)
      if (std::binary_search(group->second.begin(), group->second.end(), facets[f].id))
        close(f);
  }
  const std::set<int> inlets = ids_named_in(coefficients.inflow_values.formula());
  for (const auto &group : groups)
    if (std::includes(inlets.begin(), inlets.end(), group.second.begin(), group.second.end()))
      refuse_if_joined(domain, group, "Problem/Inflow values");

  std::vector<std::size_t> found;
  if (coefficients.automatic_walls)
    communicator.on_root([&] { found = find_walls(boundary, coefficients); });
  for (const std::size_t f : communicator.all_gather(found))
    close(f);
  return domain;
}

template <int dim>
std::string boundary_name(const Domain<dim> &domain, const int id)
{
  for (const auto &[name, number] : domain.boundary_names())
    if (number == id)
      return name;
  return std::to_string(id);
}

template <int dim>
std::string list_boundaries(const Domain<dim> &domain)
{
  std::string text;
  for (const auto &[id, members] : domain.boundary_groups()) {
    const std::string name = boundary_name(domain, id), digits = std::to_string(id);
    text += (text.empty() ? "" : ", ") + (name == digits ? name : format("'%s' (%d)", name.c_str(), id));
  }
  return text;
}

template Domain<2> with_sides(Domain<2>, const Coefficients<2> &, const Communicator &);

template std::string boundary_name(const Domain<2> &, int);
template std::string list_boundaries(const Domain<2> &);
template Domain<3> with_sides(Domain<3>, const Coefficients<3> &, const Communicator &);

template std::string boundary_name(const Domain<3> &, int);
template std::string list_boundaries(const Domain<3> &);
} // namespace lsnn
