#include "transport/facet_flows.h"

#include "transport/face_data.h"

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

template <int dim>
Points<dim> middles_of(const Facet<dim> &facet, const unsigned int n, const Boundary<dim> &boundary)
{
  const Tensor<1, dim> u = (facet.corners[1] - facet.corners[0]) / n,
                       v = (facet.corners[dim - 1] - facet.corners[0]) / n;
  const Point<dim> origin = facet.corners[0] + boundary.hair_inside(facet);
  Points<dim> points;
  for (unsigned int i = 0; i < n; ++i) {
    if (dim == 2)
      points.push_back(origin + (i + 0.5) * u);
    for (unsigned int j = 0; dim == 3 && i + j < n; ++j)
      for (unsigned int thirds = 1; thirds <= (i + j + 1 < n ? 2 : 1); ++thirds)
        points.push_back(origin + (i + thirds / 3.) * u + (j + thirds / 3.) * v);
  }
  return points;
}

template <int dim>
std::vector<FacetFlow> facet_flows(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients)
{
  // About so many points are spread over the boundary, and each facet gets a few along an edge.
  constexpr double n_points = dim == 2 ? 2'000 : 10'000;
  const std::vector<Facet<dim>> &facets = boundary.facets();
  std::vector<FacetFlow> flows(facets.size());
  if (coefficients.faces) {
    for (std::size_t f = 0; f < flows.size(); ++f) {
      const FaceMesh::Patch &patch = coefficients.faces->mesh.patches[f];
      const double flow = coefficients.faces->field.flows[patch.face] * patch.share;
      flows[f] = {facets[f].measure(), 0, flow, std::abs(flow)};
    }
    return flows;
  }

  const auto n = static_cast<unsigned int>(
      std::max(dim == 2 ? 4. : 2., std::pow(n_points / facets.size(), 1. / (dim - 1))));
  const std::size_t per_facet = dim == 2 ? n : n * n;
  Points<dim> points;
  for (const Facet<dim> &facet : facets)
    for (const Point<dim> &point : middles_of(facet, n, boundary))
      points.push_back(point);
  const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(points);

  for (std::size_t i = 0; i < points.size(); ++i) {
    const Facet<dim> &facet = facets[i / per_facet];
    const double weight = facet.measure() / per_facet, normal = velocity[i] * facet.normal;
    if (std::isfinite(normal))
      flows[i / per_facet].add(
          {weight, weight * velocity[i].norm(), weight * normal, weight * std::abs(normal)});
  }
  return flows;
}

template Points<2> middles_of(const Facet<2> &, unsigned int, const Boundary<2> &);
template std::vector<FacetFlow> facet_flows(const Boundary<2> &, const Coefficients<2> &);

template Points<3> middles_of(const Facet<3> &, unsigned int, const Boundary<3> &);
template std::vector<FacetFlow> facet_flows(const Boundary<3> &, const Coefficients<3> &);

} // namespace lsnn
