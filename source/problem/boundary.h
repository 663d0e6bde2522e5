#pragma once

#include "problem/points.h"

#include <array>
#include <memory>
#include <optional>

namespace lsnn
{
/** A segment or triangle of the boundary. */
template <int dim>
struct Facet {
  std::array<Point<dim>, dim> corners;
  Tensor<1, dim> normal; ///< outward, of length 1
};

/** The whole boundary, known to every rank, so that streamlines can be traced without communication. */
template <int dim>
class Boundary
{
public:
  explicit Boundary(std::vector<Facet<dim>> facets);

  const std::vector<Facet<dim>> &facets() const { return all_facets; }
  /** The corners of the bounding box. */
  const Point<dim> &lower() const { return lower_corner; }
  const Point<dim> &upper() const { return upper_corner; }
  double longest_side() const { return length; }
  /** Whether the domain is its bounding box. */
  bool is_box() const { return !tree; }

  /** The share of the segment after which it first leaves the domain. Sliding along a wall is not leaving. */
  std::optional<double> first_exit(const Point<dim> &from, const Point<dim> &to) const;

  /** Undoes the rounding of a point on an axis-parallel wall, so that data such as `x == 0` hold there. */
  Point<dim> snapped(Point<dim> point) const;

private:
  struct Tree;

  std::vector<Facet<dim>> all_facets;
  Point<dim> lower_corner, upper_corner;
  double length = 0;
  double tolerance = 0;
  /** For each axis, the sorted positions of the walls across it. */
  std::array<std::vector<double>, dim> walls;
  std::shared_ptr<const Tree> tree;
};
} // namespace lsnn
