#include "transport/sides.h"

#include "base/errors.h"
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

} // namespace

template <int dim>
Domain<dim> with_sides(Domain<dim> domain, const Coefficients<dim> &coefficients,
                       const Communicator &communicator)
{
  Boundary<dim> &boundary = domain.boundary();
  const std::vector<Facet<dim>> &facets = boundary.facets();
  communicator.on_root([&] { refuse_fill_values(coefficients, boundary); });
  for (const Vertex &period : domain.periods())
    join_sides<dim>(to_point<dim>(period), boundary);
  for (unsigned int axis = 0; axis < dim; ++axis)
    if (coefficients.periodic[axis])
      join_opposite_sides(axis, boundary);

  const auto close = [&](const std::size_t f) {
    if (facets[f].side == Side::open)
      boundary.set_side(f, Side::wall);
  };
  for (const auto id : coefficients.walls) {
    const auto has_id = [&](const Facet<dim> &facet) { return facet.id == static_cast<int>(id); };
    if (std::none_of(facets.begin(), facets.end(), has_id))
      throw entry_error("Domain/Walls",
                        format("there is no boundary %d. The mesh has ", static_cast<int>(id)) +
                            list_boundaries(domain));
    for (std::size_t f = 0; f < facets.size(); ++f)
      if (has_id(facets[f]))
        close(f);
  }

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
  std::set<int> ids;
  for (const Facet<dim> &facet : domain.boundary().facets())
    ids.insert(facet.id);
  std::string text;
  for (const int id : ids) {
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
