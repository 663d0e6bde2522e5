#include "mesh/boundary.h"

namespace lsnn
{
namespace
{
/** From a triangle, which is a segment if its last two corners are equal. */
double distance_from(const std::array<Vertex, 3> &corners, const Vertex &x)
{
  const Vertex normal = cross(difference(corners[1], corners[0]), difference(corners[2], corners[0]));
  bool is_above = corners[1] != corners[2];
  double least = HUGE_VAL;
  for (unsigned int k = 0; k < (corners[1] != corners[2] ? 3 : 1); ++k) {
    const Vertex edge = difference(corners[(k + 1) % 3], corners[k]), offset = difference(x, corners[k]);
    is_above = is_above && dot(cross(edge, offset), normal) >= 0;
    least =
        std::min(least, norm(along(offset, -std::clamp(dot(offset, edge) / dot(edge, edge), 0., 1.), edge)));
  }
  return is_above ? std::abs(dot(difference(x, corners[0]), normal)) / norm(normal) : least;
}
} // namespace

template <int dim>
Boundary<dim>::Boundary(std::vector<Facet<dim>> facets) : all_facets(std::move(facets))
{
  Box bounds;
  for (const Facet<dim> &facet : all_facets)
    for (const Point<dim> &corner : facet.corners)
      bounds.include(to_vertex(corner));
  // Far from the origin, as in map coordinates, the rounding of the coordinates themselves
  // is the larger part.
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
        planes[d].push_back(std::abs(wall) <= room ? 0 : wall);
        on_box = on_box || is_on_wall(lower_corner) || is_on_wall(upper_corner);
      }
    }
    face.normal = unit(face.normal);
    fills_box = fills_box && on_box;
  }
  for (std::vector<double> &positions : planes)
    std::sort(positions.begin(), positions.end());
  if (fills_box)
    faces.clear();
  in_frame = Surface(dim, std::move(faces), tolerance);

  std::vector<Box> boxes;
  boxes.reserve(all_facets.size());
  for (const Facet<dim> &facet : all_facets)
    boxes.push_back(bounds_in_frame(facet));
  facet_tree = BoxTree(boxes);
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
    if (const auto wall = std::lower_bound(planes[d].begin(), planes[d].end(), point[d] - room);
        wall != planes[d].end() && *wall <= point[d] + room)
      point[d] = *wall;
  }
  return point;
}

template <int dim>
Box Boundary<dim>::bounds_in_frame(const Facet<dim> &facet) const
{
  Box box;
  for (const Point<dim> &corner : facet.corners)
    box.include(to_frame(corner));
  return box;
}

template <int dim>
const Facet<dim> *Boundary<dim>::facet_within(const Point<dim> &point, const double distance,
                                              const Tensor<1, dim> &outward) const
{
  const Vertex x = to_frame(point);
  const Box around{along(x, -distance, {1, 1, 1}), along(x, distance, {1, 1, 1})};
  // Distances that differ by less than this are equal.
  const double tie = 100 * in_frame.tolerance() / (outward.norm() > 0 ? outward.norm() : 1);
  const Facet<dim> *best = nullptr;
  double least = distance;
  facet_tree.for_each([&](const Box &box) { return box.meets(around); },
                      [&](const std::size_t f) {
                        const Facet<dim> &facet = all_facets[f];
                        const double score =
                            distance_from({to_frame(facet.corners[0]), to_frame(facet.corners[1]),
                                           to_frame(facet.corners[dim - 1])},
                                          x) -
                            tie * (outward * facet.normal);
                        if (score <= least)
                          std::tie(least, best) = std::pair(score, &facet);
                        return true;
                      });
  return best;
}

template <int dim>
const Facet<dim> &Boundary<dim>::facet_at(const Point<dim> &point, const Tensor<1, dim> &outward) const
{
  // Most points are on a facet. Those of a curved cell are up to about the second distance off.
  for (const double distance : {1e3 * in_frame.tolerance(), 1e-4, 1e-2, 1e-1, HUGE_VAL})
    if (const Facet<dim> *const facet = facet_within(point, distance, outward))
      return *facet;
  return all_facets[0]; // The point is not finite.
}

template <int dim>
void Boundary<dim>::set_side(const std::size_t facet, const Side side, const Tensor<1, dim> &shift)
{
  all_facets[facet].side = side;
  all_facets[facet].shift = shift;
  has_closed_side = has_closed_side || side != Side::open;
}

template <int dim>
bool Boundary<dim>::pass(Point<dim> &point, const Tensor<1, dim> &heading) const
{
  if (is_all_open())
    return false;
  const Facet<dim> &facet = facet_at(point, heading);
  double width = 0; // of the bounding box, across the facet
  for (int d = 0; d < dim; ++d)
    width += 2 * std::abs(facet.normal[d]) * half[d];
  const double rounding = 100 * in_frame.tolerance() * width;
  if (facet.side == Side::periodic)
    point += facet.shift + rounding / 10 * facet.normal;
  if (facet.side != Side::wall)
    return facet.side == Side::periodic;

  // Sliding is done in small hops: the point is set back from the wall by as much as it will approach it in
  // one stride. That keeps the velocity along the wall, and drops the part across it. A stride is a share of
  // the facet, and of the domain; the last share bounds the hop in a thin domain.
  constexpr double of_facet = 0.4, of_domain = 0.02, of_width = 0.002;
  const double stride = std::min(of_facet * std::pow(facet.measure(), 1. / (dim - 1)), of_domain * length);
  const double approach = heading.norm() > 0 ? heading * facet.normal / heading.norm() : 0;
  const Tensor<1, dim> hop =
      -std::max(std::min(stride * approach, of_width * width), rounding) * facet.normal;
  // In a sharp corner, the hop must not pass through the other wall.
  const std::optional<double> exit = first_exit(point, point + hop);
  point += exit ? *exit / 2 * hop : hop;
  return true;
}

template class Boundary<2>;
template class Boundary<3>;
} // namespace lsnn
