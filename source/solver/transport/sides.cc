#include "transport/sides.h"

#include "base/errors.h"
#include "transport/facet_flows.h"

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

/** The indices of the facets that the flow only grazes, or at which it stands still. */
template <int dim>
std::vector<std::size_t> grazed_facets(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients)
{
  // As shares of a facet's speed: an angle that is small by itself, and one that is large even in a wall.
  constexpr double small_angle = 0.1, large_angle = 0.5;
  // As a share of the mean speed on the boundary. No-slip values may carry the rounding of single precision.
  constexpr double no_speed = 1e-5;
  const std::vector<FacetFlow> flows = facet_flows(boundary, coefficients);
  FacetFlow all;
  for (const FacetFlow &flow : flows)
    all.add(flow);

  std::vector<std::size_t> grazed;
  for (const std::vector<std::size_t> &part : smooth_parts(boundary)) {
    FacetFlow whole;
    for (const std::size_t f : part)
      whole.add(flows[f]);
    for (const std::size_t f : part) {
      const FacetFlow &flow = flows[f];
      // Where the flow meets a wall head-on, a cell's velocity is steep to it, but slow. A small inlet is
      // fast.
      const bool is_opening =
          std::abs(flow.net) > large_angle * std::max(flow.speed, flow.measure * whole.speed / whole.measure);
      if (flow.speed <= no_speed * flow.measure * all.speed / all.measure ||
          (whole.only_grazes()
               ? !is_opening
               : std::abs(flow.net) <= small_angle * flow.speed && flow.across <= large_angle * flow.speed))
        grazed.push_back(f);
    }
  }
  return grazed;
}

/**
 * A parabola follows a curved wall so closely that what enters is a sliver, which the mesh cannot tell from
 * none, and which would take far longer to resolve than all the rest. These are the facets of such parts.
 */
template <int dim>
std::vector<std::size_t> closely_followed_facets(const Boundary<dim> &boundary,
                                                 const Coefficients<dim> &coefficients)
{
  constexpr double largest_angle = dim == 2 ? 0.01 : 0.03;
  const std::vector<FacetFlow> flows = facet_flows(boundary, coefficients);
  std::vector<std::size_t> followed;
  for (const std::vector<std::size_t> &part : smooth_parts(boundary)) {
    FacetFlow whole;
    for (const std::size_t f : part)
      whole.add(flows[f]);
    if (!is_flat(boundary, part) && whole.across <= largest_angle * whole.speed &&
        std::abs(whole.net) <= whole.across / 2)
      followed.insert(followed.end(), part.begin(), part.end());
  }
  return followed;
}
} // namespace

template <int dim>
Domain<dim> with_sides(Domain<dim> domain, const Coefficients<dim> &coefficients,
                       const Communicator &communicator)
{
  Boundary<dim> &boundary = domain.boundary();
  const std::vector<Facet<dim>> &facets = boundary.facets();
  for (const Vertex &period : domain.periods())
    join_sides<dim>(to_point<dim>(period), boundary);
  for (unsigned int axis = 0; axis < dim; ++axis)
    if (coefficients.periodic[axis])
      join_opposite_sides(axis, boundary);

  std::vector<std::size_t> walls;
  for (const auto id : coefficients.walls) {
    const std::size_t n_before = walls.size();
    for (std::size_t f = 0; f < facets.size(); ++f)
      if (facets[f].id == static_cast<int>(id))
        walls.push_back(f);
    if (walls.size() == n_before)
      throw entry_error("Domain/Walls",
                        format("there is no boundary %d. The mesh has ", static_cast<int>(id)) +
                            list_boundaries(domain));
  }
  if (coefficients.automatic_walls || (domain.is_curved() && !domain.cells().edge_nodes.empty())) {
    std::vector<std::size_t> grazed;
    communicator.on_root([&] {
      grazed = (coefficients.automatic_walls ? grazed_facets<dim>
                                             : closely_followed_facets<dim>)(boundary, coefficients);
    });
    grazed = communicator.all_gather(grazed);
    walls.insert(walls.end(), grazed.begin(), grazed.end());
  }
  for (const std::size_t f : walls)
    if (facets[f].side == Side::open)
      boundary.set_side(f, Side::wall);
  return domain;
}

template <int dim>
double choose_longest_time(const Domain<dim> &domain, const Coefficients<dim> &coefficients,
                           const Communicator &communicator)
{
  // In mean residence times. In a well-mixed tank, all but exp(-20) of the fluid has left by then.
  constexpr double flushes = 20;
  if (coefficients.longest_travel_time > 0 || !coefficients.is_computed_flow)
    return coefficients.longest_travel_time > 0 ? coefficients.longest_travel_time : HUGE_VAL;
  double rate = 0;
  communicator.on_root([&] {
    const std::vector<FacetFlow> flows = facet_flows(domain.boundary(), coefficients);
    for (std::size_t f = 0; f < flows.size(); ++f)
      rate += domain.boundary().facets()[f].side == Side::open ? flows[f].entering() : 0;
  });
  return flushes * domain.volume() / communicator.sum(rate);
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
template double choose_longest_time(const Domain<2> &, const Coefficients<2> &, const Communicator &);
template std::string boundary_name(const Domain<2> &, int);
template std::string list_boundaries(const Domain<2> &);
template Domain<3> with_sides(Domain<3>, const Coefficients<3> &, const Communicator &);
template double choose_longest_time(const Domain<3> &, const Coefficients<3> &, const Communicator &);
template std::string boundary_name(const Domain<3> &, int);
template std::string list_boundaries(const Domain<3> &);
} // namespace lsnn
