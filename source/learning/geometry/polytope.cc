#include "geometry/polytope.h"

#include "base/assertion.h"

#include <algorithm>
#include <cmath>
#include <limits>

// A convex polytope is cut by a plane face by face, after Sutherland and Hodgman: a face keeps its corners on
// the positive side, and gains one where an edge changes its sign. The new corners, ordered by their angle,
// are the section, which closes a polyhedron as its new face.

namespace lsnn
{
namespace
{
/** Computed from the positive end, so that both faces of an edge get the same bits. */
Vertex crossing(const Vertex &positive, const Vertex &other, const AffineFunction &function)
{
  const double t = function(positive) / (function(positive) - function(other));
  Vertex x;
  for (std::size_t d = 0; d < 3; ++d)
    x[d] = positive[d] + t * (other[d] - positive[d]);
  return x;
}

/** Orders the corners of a convex polygon by their angle in its largest coordinate projection. */
void order_around(Ring &ring, const Vertex &normal)
{
  const auto largest = std::max_element(normal.begin(), normal.end(),
                                        [](double a, double b) { return std::abs(a) < std::abs(b); });
  const std::size_t u = (largest - normal.begin() + 1) % 3, v = (u + 1) % 3;
  double center_u = 0, center_v = 0;
  for (const Vertex &x : ring) {
    center_u += x[u] / static_cast<double>(ring.size());
    center_v += x[v] / static_cast<double>(ring.size());
  }
  const auto angle = [&](const Vertex &x) { return std::atan2(x[v] - center_v, x[u] - center_u); };
  std::sort(ring.begin(), ring.end(), [&](const Vertex &a, const Vertex &b) { return angle(a) < angle(b); });
}
} // namespace

Polytope Polytope::from_corners(const unsigned int dimension, const std::vector<Vertex> &corners)
{
  LSNN_ASSERT(corners.size() == 4 || (dimension == 3 && corners.size() == 8),
              "a cell is a quadrilateral, a tetrahedron or a hexahedron");
  using Faces = std::vector<std::vector<int>>;
  const Faces quadrilateral{{0, 1, 3, 2}}, tetrahedron{{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}},
      hexahedron{{0, 1, 3, 2}, {4, 5, 7, 6}, {0, 1, 5, 4}, {2, 3, 7, 6}, {0, 2, 6, 4}, {1, 3, 7, 5}};
  Polytope polytope;
  for (const auto &face : dimension == 2 ? quadrilateral : corners.size() == 4 ? tetrahedron : hexahedron) {
    polytope.faces.emplace_back();
    for (const int corner : face)
      polytope.faces.back().push_back(corners[corner]);
  }
  return polytope;
}

std::pair<double, double> Polytope::range(const AffineFunction &function) const
{
  double least = std::numeric_limits<double>::infinity(), greatest = -least;
  for (const Ring &face : faces)
    for (const Vertex &x : face) {
      least = std::min(least, function(x));
      greatest = std::max(greatest, function(x));
    }
  return {least, greatest};
}

Polytope Polytope::positive_part(const AffineFunction &function) const
{
  Polytope part;
  for (const Ring &face : faces) {
    Ring kept;
    for (std::size_t i = 0; i < face.size(); ++i) {
      const Vertex &a = face[i], &b = face[(i + 1) % face.size()];
      const bool a_inside = function(a) > 0, b_inside = function(b) > 0;
      if (a_inside)
        kept.push_back(a);
      if (a_inside != b_inside)
        kept.push_back(a_inside ? crossing(a, b, function) : crossing(b, a, function));
    }
    if (kept.size() > 2)
      part.faces.push_back(std::move(kept));
  }
  if (faces.size() > 1)
    if (Ring lid = section(function); lid.size() > 2)
      part.faces.push_back(std::move(lid));
  return part;
}

Ring Polytope::section(const AffineFunction &function) const
{
  Ring ring;
  for (const Ring &face : faces)
    for (std::size_t i = 0; i < face.size(); ++i) {
      const Vertex &a = face[i], &b = face[(i + 1) % face.size()];
      const bool a_inside = function(a) > 0, b_inside = function(b) > 0;
      if (a_inside == b_inside)
        continue;
      const Vertex x = a_inside ? crossing(a, b, function) : crossing(b, a, function);
      if (std::find(ring.begin(), ring.end(), x) == ring.end())
        ring.push_back(x);
    }
  if (ring.size() > 3)
    order_around(ring, function.slope);
  return ring;
}
} // namespace lsnn
