#include "methods/solution_support.h"

namespace lsnn
{
namespace
{
template <int dim>
void add_facets(const Domain<dim> &domain, Support &support)
{
  const Boundary<dim> &boundary = domain.boundary();
  std::map<Vertex, unsigned int> numbers;
  std::vector<double> sizes;
  for (const Facet<dim> &facet : boundary.facets()) {
    std::array<Vertex, 3> corners{to_vertex(facet.corners[0]), to_vertex(facet.corners[1]),
                                  to_vertex(facet.corners[dim - 1])};
    const Vertex normal = cross(difference(corners[1], corners[0]),
                                dim == 2 ? Vertex{0, 0, 1} : difference(corners[2], corners[0]));
    if (dot(normal, to_vertex(facet.normal)) < 0)
      std::swap(corners[0], corners[1]);
    auto &indices = support.facets.emplace_back();
    for (int k = 0; k < dim; ++k) {
      const auto [place, is_new] = numbers.try_emplace(corners[k], support.vertices.size());
      if (is_new)
        support.vertices.push_back(corners[k]);
      indices[k] = place->second;
    }
    sizes.push_back(boundary.bounds_in_frame(facet).longest_side());
  }
  // A curved boundary bulges beyond its facets by less than this share of their size.
  constexpr double bulge = 0.05;
  std::nth_element(sizes.begin(), sizes.begin() + sizes.size() / 2, sizes.end());
  support.margin = std::max(support.margin, domain.is_curved() ? bulge * sizes[sizes.size() / 2] : 0);
}

/** Halves the boxes whose corners and middle are not all alike, level after level. */
template <int dim>
std::string map_unreached(const Equation<dim> &equation, const Deadline &deadline)
{
  // The levels that are halved throughout and at most, and the streamlines after which no level is begun.
  constexpr unsigned int first_levels = dim == 2 ? 8 : 9, most_levels = dim == 2 ? 22 : 24;
  constexpr std::size_t most_points = 8'000;
  const Boundary<dim> &boundary = equation.region().domain.boundary();
  const Communicator &communicator = equation.region().communicator;
  enum Flag : char { outside, reached, unreached };
  std::map<Vertex, Flag> flags;
  const auto probes_of = [](const Box &box) {
    std::vector<Vertex> probes{box.center()};
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      probes.push_back(box.corner(corner));
    return probes;
  };

  std::string tree;
  std::vector<Box> level{Box::whole_frame(dim)};
  for (unsigned int depth = 0; !level.empty(); ++depth) {
    std::vector<Vertex> fresh;
    for (const Box &box : depth < first_levels ? std::vector<Box>() : level)
      for (const Vertex &probe : probes_of(box))
        if (flags.try_emplace(probe, outside).second)
          fresh.push_back(probe);
    // Each rank takes a run of them. They are moved off the boundary, and off lines of symmetry.
    std::vector<Flag> own;
    communicator.together([&] {
      Points<dim> points;
      for (std::size_t i = fresh.size() * communicator.rank() / communicator.size();
           i < fresh.size() * (communicator.rank() + 1) / communicator.size(); ++i) {
        const Vertex x = between(fresh[i], 1e-4, {0.0371, -0.0529, dim == 3 ? 0.0213 : 0});
        own.push_back(boundary.surface().holds(x) ? reached : outside);
        if (own.back() == reached)
          points.push_back(boundary.to_physical(x));
      }
      const std::vector<double> values = equation.solution_at(points);
      for (std::size_t i = 0, k = 0; i < own.size(); ++i)
        own[i] = own[i] == reached && is_unreached(values[k++]) ? unreached : own[i];
    });
    own = communicator.all_gather(own);
    for (std::size_t i = 0; i < fresh.size(); ++i)
      flags[fresh[i]] = own[i];

    const bool may_go_on = depth < most_levels && flags.size() < most_points &&
                           communicator.max(deadline.has_passed() ? 1 : 0) == 0;
    std::vector<Box> next;
    for (const Box &box : level) {
      std::array<unsigned int, 3> counts{};
      for (const Vertex &probe : depth < first_levels ? std::vector<Vertex>() : probes_of(box))
        ++counts[flags[probe]];
      // A box that is partly outside may hide a layer along the wall, if the travel time cuts one off.
      const bool is_mixed =
          (counts[unreached] > 0 && counts[reached] > 0) ||
          (counts[outside] > 0 &&
           (counts[unreached] > 0 || (counts[reached] > 0 && equation.traits().times.longest < HUGE_VAL)));
      const bool is_halved = may_go_on && (depth < first_levels || is_mixed);
      tree += is_halved                             ? Support::halved
              : counts[unreached] > counts[reached] ? Support::unreached
                                                    : Support::reached;
      if (const auto [lower, upper] = box.halves(depth % dim); is_halved)
        next.insert(next.end(), {lower, upper});
    }
    level = std::move(next);
  }
  return tree.find(Support::unreached) == std::string::npos ? "" : tree;
}
} // namespace

template <int dim>
std::shared_ptr<const SupportIndex> support_of(const Equation<dim> &equation, const bool has_unreached,
                                               const Deadline &deadline)
{
  const Boundary<dim> &boundary = equation.region().domain.boundary();
  // In the frame. Points are often written with six or seven digits.
  constexpr double typed_rounding = 2e-6;
  Support support;
  support.dimension = dim;
  support.bounds = {to_vertex(boundary.lower()), to_vertex(boundary.upper())};
  support.margin = std::max(typed_rounding, 100 * boundary.surface().tolerance());
  if (!boundary.is_box())
    add_facets(equation.region().domain, support);
  if (has_unreached)
    support.tree = map_unreached(equation, deadline);
  return std::make_shared<const SupportIndex>(std::move(support));
}

template std::shared_ptr<const SupportIndex> support_of(const Equation<2> &, bool, const Deadline &);
template std::shared_ptr<const SupportIndex> support_of(const Equation<3> &, bool, const Deadline &);
} // namespace lsnn
