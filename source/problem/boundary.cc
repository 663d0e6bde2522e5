#include "problem/boundary.h"

#include <deal.II/boost_adaptors/point.h>

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/segment.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace lsnn
{
namespace
{
namespace geometry = boost::geometry;

template <int dim>
void extend(Point<dim> &lower, Point<dim> &upper, const Point<dim> &point, const double margin)
{
  for (int d = 0; d < dim; ++d) {
    lower[d] = std::min(lower[d], point[d] - margin);
    upper[d] = std::max(upper[d], point[d] + margin);
  }
}

/** For a point in the facet's plane. The margin closes the seams between facets. */
template <int dim>
bool contains(const Facet<dim> &facet, const Point<dim> &point, const double margin)
{
  for (int i = 0; i < dim; ++i) {
    Tensor<1, dim> inward = facet.corners[(i + 1) % dim] - facet.corners[i];
    if constexpr (dim == 3) {
      inward = dealii::cross_product_3d(facet.normal, inward);
      if (inward * (facet.corners[(i + 2) % dim] - facet.corners[i]) < 0)
        inward = -inward;
    }
    if (inward * (point - facet.corners[i]) < -margin * inward.norm())
      return false;
  }
  return true;
}
} // namespace

template <int dim>
struct Boundary<dim>::Tree {
  using Box = geometry::model::box<Point<dim>>;
  using Entry = std::pair<Box, unsigned int>;

  geometry::index::rtree<Entry, geometry::index::linear<8>> index;
};

template <int dim>
Boundary<dim>::Boundary(std::vector<Facet<dim>> facets)
    : all_facets(std::move(facets)), lower_corner(all_facets.at(0).corners[0]), upper_corner(lower_corner)
{
  for (const Facet<dim> &facet : all_facets)
    for (const Point<dim> &corner : facet.corners)
      extend(lower_corner, upper_corner, corner, 0);
  for (int d = 0; d < dim; ++d)
    length = std::max(length, upper_corner[d] - lower_corner[d]);
  tolerance = 1e-11 * length + 1e-15 * lower_corner.norm();

  bool fills_box = true;
  for (const Facet<dim> &facet : all_facets) {
    bool on_box = false;
    for (int d = 0; d < dim; ++d) {
      const double wall = facet.corners[0][d];
      const auto is_on_wall = [&](const Point<dim> &x) { return std::abs(x[d] - wall) <= tolerance; };
      if (std::all_of(facet.corners.begin(), facet.corners.end(), is_on_wall)) {
        walls[d].push_back(std::abs(wall) <= tolerance ? 0 : wall);
        on_box = on_box || is_on_wall(lower_corner) || is_on_wall(upper_corner);
      }
    }
    fills_box = fills_box && on_box;
  }
  for (std::vector<double> &positions : walls)
    std::sort(positions.begin(), positions.end());
  if (fills_box)
    return;

  std::vector<typename Tree::Entry> entries;
  for (const Facet<dim> &facet : all_facets) {
    Point<dim> lower = facet.corners[0], upper = lower;
    for (const Point<dim> &corner : facet.corners)
      extend(lower, upper, corner, 4 * tolerance);
    entries.emplace_back(typename Tree::Box(lower, upper), entries.size());
  }
  tree = std::make_shared<Tree>(Tree{{entries.begin(), entries.end()}});
}

template <int dim>
std::optional<double> Boundary<dim>::first_exit(const Point<dim> &from, const Point<dim> &to) const
{
  double first = 2;
  if (is_box())
    for (int d = 0; d < dim; ++d) {
      if (to[d] < lower_corner[d] - tolerance)
        first =
            std::min(first, from[d] > lower_corner[d] ? (from[d] - lower_corner[d]) / (from[d] - to[d]) : 0);
      if (to[d] > upper_corner[d] + tolerance)
        first =
            std::min(first, from[d] < upper_corner[d] ? (upper_corner[d] - from[d]) / (to[d] - from[d]) : 0);
    }
  else
    tree->index.query(geometry::index::intersects(geometry::model::segment<Point<dim>>(from, to)),
                      boost::make_function_output_iterator([&](const typename Tree::Entry &entry) {
                        const Facet<dim> &facet = all_facets[entry.second];
                        const double start = facet.normal * (from - facet.corners[0]);
                        const double end = facet.normal * (to - facet.corners[0]);
                        if (start > 2 * tolerance || end <= tolerance)
                          return;
                        const double share = start < 0 ? start / (start - end) : 0;
                        if (share < first && contains(facet, from + share * (to - from), 4 * tolerance))
                          first = share;
                      }));
  return first <= 1 ? std::optional(first) : std::nullopt;
}

template <int dim>
Point<dim> Boundary<dim>::snapped(Point<dim> point) const
{
  for (int d = 0; d < dim; ++d)
    if (const auto wall = std::lower_bound(walls[d].begin(), walls[d].end(), point[d] - 4 * tolerance);
        wall != walls[d].end() && *wall <= point[d] + 4 * tolerance)
      point[d] = *wall;
  return point;
}

template class Boundary<2>;
template class Boundary<3>;
} // namespace lsnn
