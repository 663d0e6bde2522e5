#include "transport/facet_flows.h"

#include <numeric>

namespace lsnn
{
void FacetFlow::add(const FacetFlow &other)
{
  measure += other.measure;
  speed += other.speed;
  net += other.net;
  across += other.across;
}

bool FacetFlow::only_grazes() const
{
  // As shares of the speed. A circle of eight sides is crossed at a mean angle of 0.2.
  constexpr double largest_angle = 0.2, largest_net = 0.03;
  return across <= largest_angle * speed && std::abs(net) <= largest_net * speed;
}

template <int dim>
void append_middles(const Facet<dim> &facet, const unsigned int n, Points<dim> &points)
{
  const Tensor<1, dim> u = (facet.corners[1] - facet.corners[0]) / n,
                       v = (facet.corners[dim - 1] - facet.corners[0]) / n;
  // As a share of a part's size. Data on cells have two values on a face, and the inner one counts.
  constexpr double depth = 1e-7;
  const Point<dim> origin = facet.corners[0] - depth * u.norm() * facet.normal;
  for (unsigned int i = 0; i < n; ++i) {
    if (dim == 2)
      points.push_back(origin + (i + 0.5) * u);
    for (unsigned int j = 0; dim == 3 && i + j < n; ++j)
      for (unsigned int thirds = 1; thirds <= (i + j + 1 < n ? 2 : 1); ++thirds)
        points.push_back(origin + (i + thirds / 3.) * u + (j + thirds / 3.) * v);
  }
}

template <int dim>
std::vector<FacetFlow> facet_flows(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients)
{
  // About so many points are spread over the boundary, and each facet gets at least two along an edge.
  constexpr double n_points = dim == 2 ? 2'000 : 10'000;
  const std::vector<Facet<dim>> &facets = boundary.facets();
  const auto n = static_cast<unsigned int>(std::max(2., std::pow(n_points / facets.size(), 1. / (dim - 1))));
  const std::size_t per_facet = dim == 2 ? n : n * n;
  Points<dim> points;
  for (const Facet<dim> &facet : facets)
    append_middles(facet, n, points);
  const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(points);

  std::vector<FacetFlow> flows(facets.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Facet<dim> &facet = facets[i / per_facet];
    const double weight = facet.measure() / per_facet, normal = velocity[i] * facet.normal;
    if (std::isfinite(normal))
      flows[i / per_facet].add(
          {weight, weight * velocity[i].norm(), weight * normal, weight * std::abs(normal)});
  }
  return flows;
}

template <int dim>
std::vector<std::vector<std::size_t>> smooth_parts(const Boundary<dim> &boundary)
{
  // The cosine of the sharpest bend within a part: a little more than an octagon's 45 degrees.
  constexpr double least_cosine = 0.7;
  const std::vector<Facet<dim>> &facets = boundary.facets();
  std::vector<std::pair<Vertex, std::size_t>> corners;
  for (std::size_t f = 0; f < facets.size(); ++f)
    for (const Point<dim> &corner : facets[f].corners)
      corners.emplace_back(to_vertex(corner), f);
  std::sort(corners.begin(), corners.end());

  std::vector<std::size_t> leaders(facets.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader_of = [&](std::size_t f) {
    while (leaders[f] != f)
      f = leaders[f] = leaders[leaders[f]];
    return f;
  };
  for (std::size_t i = 0; i < corners.size(); ++i)
    for (std::size_t j = i + 1; j < corners.size() && corners[j].first == corners[i].first; ++j)
      if (const Facet<dim> &a = facets[corners[i].second], &b = facets[corners[j].second];
          a.id == b.id && a.side == b.side && a.normal * b.normal >= least_cosine)
        leaders[leader_of(corners[j].second)] = leader_of(corners[i].second);

  std::vector<std::vector<std::size_t>> parts(facets.size());
  for (std::size_t f = 0; f < facets.size(); ++f)
    parts[leader_of(f)].push_back(f);
  parts.erase(std::remove_if(parts.begin(), parts.end(), [](const auto &part) { return part.empty(); }),
              parts.end());
  return parts;
}

template void append_middles(const Facet<2> &, unsigned int, Points<2> &);
template std::vector<FacetFlow> facet_flows(const Boundary<2> &, const Coefficients<2> &);
template std::vector<std::vector<std::size_t>> smooth_parts(const Boundary<2> &);
template void append_middles(const Facet<3> &, unsigned int, Points<3> &);
template std::vector<FacetFlow> facet_flows(const Boundary<3> &, const Coefficients<3> &);
template std::vector<std::vector<std::size_t>> smooth_parts(const Boundary<3> &);
} // namespace lsnn
