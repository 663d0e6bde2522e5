#include "mesh/boundary.h"

namespace lsnn
{
template <int dim>
Boundary<dim>::Boundary(std::vector<Facet<dim>> facets) : all_facets(std::move(facets))
{
  Box bounds;
  for (const Facet<dim> &facet : all_facets)
    for (const Point<dim> &corner : facet.corners)
      bounds.include(to_vertex(corner));
  // Far from the origin, as in map coordinates, the rounding of the coordinates themselves is the larger
  // part.
  double tolerance = 1e-12;
  for (int d = 0; d < dim; ++d) {
    lower_corner[d] = bounds.lower[d];
    upper_corner[d] = bounds.upper[d];
    middle[d] = (upper_corner[d] + lower_corner[d]) / 2;
    half[d] = (upper_corner[d] - lower_corner[d]) / 2;
    length = std::max(length, 2 * half[d]);
    tolerance = std::max(tolerance, 1e-15 * std::abs(middle[d]) / half[d]);
  }

  bool fills_box = true;
  std::vector<Surface::Face> faces;
  for (const Facet<dim> &facet : all_facets) {
    Surface::Face &face = faces.emplace_back();
    bool on_box = false;
    for (int d = 0; d < dim; ++d) {
      face.corners[d] = to_frame(facet.corners[d]);
      face.normal[d] = facet.normal[d] * half[d];
      const double wall = facet.corners[0][d], room = 20 * tolerance * half[d];
      const auto is_on_wall = [&](const Point<dim> &x) { return std::abs(x[d] - wall) <= room; };
      if (std::all_of(facet.corners.begin(), facet.corners.end(), is_on_wall)) {
        walls[d].push_back(std::abs(wall) <= room ? 0 : wall);
        on_box = on_box || is_on_wall(lower_corner) || is_on_wall(upper_corner);
      }
    }
    face.normal = unit(face.normal);
    fills_box = fills_box && on_box;
  }
  for (std::vector<double> &positions : walls)
    std::sort(positions.begin(), positions.end());
  if (fills_box)
    faces.clear();
  in_frame = Surface(dim, std::move(faces), tolerance);
}

template <int dim>
std::optional<double> Boundary<dim>::first_exit(const Point<dim> &from, const Point<dim> &to) const
{
  const double share = in_frame.first_exit({{to_frame(from), direction_in_frame(to - from)}, 1}, 1);
  return share <= 1 ? std::optional(share) : std::nullopt;
}

template <int dim>
Point<dim> Boundary<dim>::snapped(Point<dim> point) const
{
  for (int d = 0; d < dim; ++d) {
    const double room = 40 * in_frame.tolerance() * half[d];
    if (const auto wall = std::lower_bound(walls[d].begin(), walls[d].end(), point[d] - room);
        wall != walls[d].end() && *wall <= point[d] + room)
      point[d] = *wall;
  }
  return point;
}

template class Boundary<2>;
template class Boundary<3>;
} // namespace lsnn
