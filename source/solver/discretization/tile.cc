#include "discretization/tile.h"

#include "base/assertion.h"

namespace lsnn
{
namespace
{
/** The Lagrange polynomials of n equally spaced nodes in [0, 1], or their derivatives. */
template <int n>
std::array<double, n> basis(const double t, const bool derivative)
{
  if constexpr (n == 2)
    return derivative ? std::array{-1., 1.} : std::array{1 - t, t};
  else
    return derivative ? std::array{4 * t - 3, 4 - 8 * t, 4 * t - 1}
                      : std::array{(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)};
}

/**
 * The tensor-product interpolant of n nodes a direction, differentiated along `derivative` if that is >= 0.
 */
template <int n, int dim>
Tensor<1, dim> interpolate(const Points<dim> &nodes, const Point<dim> &unit, const int derivative)
{
  std::array<std::array<double, n>, dim> factors;
  for (int d = 0; d < dim; ++d)
    factors[d] = basis<n>(unit[d], d == derivative);
  // Offsets from one node, so that a face in a coordinate plane maps exactly into that plane.
  Tensor<1, dim> sum;
  const Point<dim> *node = nodes.data();
  for (int k = 0; k < (dim == 3 ? n : 1); ++k)
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < n; ++i)
        sum += factors[0][i] * factors[1][j] * (dim == 3 ? factors[dim - 1][k] : 1) * (*node++ - nodes[0]);
  return sum;
}

template <int dim>
Tensor<1, dim> interpolate(const Points<dim> &nodes, const Point<dim> &unit, const int derivative)
{
  return nodes.size() == (1U << dim) ? interpolate<2, dim>(nodes, unit, derivative)
                                     : interpolate<3, dim>(nodes, unit, derivative);
}

/**
 * Newton's method inverts the map. It ends at a step of 1e-9 of the unit cell, or after so many steps. A
 * point that is still clamped after the first few lies outside.
 */
constexpr int most_newton_steps = 20, steps_before_outside = 3;
constexpr double converged_squared_step = 1e-18;

/** A parabola leaves the range of its three nodes by at most an eighth of it. This share adds some room. */
constexpr double quadratic_bulge = 0.15;

/**
 * Points move by a small share of the way to a target near the unit cell's middle, but on
 * none of its symmetries.
 */
constexpr double inner_target = 0.4871, inner_target_skew = 0.0137, inward_share = 1e-5;
} // namespace

template <int dim>
Point<dim> Tile<dim>::map(const Point<dim> &unit) const
{
  return nodes[0] + interpolate(nodes, unit, -1);
}

template <int dim>
Tensor<2, dim> Tile<dim>::tangents(const Point<dim> &unit) const
{
  Tensor<2, dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = interpolate(nodes, unit, d);
  return result;
}

template <int dim>
Point<dim> Tile<dim>::unit_coordinates(const Point<dim> &point) const
{
  Point<dim> unit;
  for (int d = 0; d < dim; ++d)
    unit[d] = 0.5;
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    const Tensor<1, dim> residual = point - nodes[0] - interpolate(nodes, unit, -1);
    const Tensor<1, dim> step = residual * dealii::invert(tangents(unit));
    unit += step;
    if (step.norm_square() < converged_squared_step)
      return unit;
    // Far from the unit cell, the map may fold back onto the tile.
    for (int d = 0; d < dim; ++d)
      unit[d] = unit[d] > -0.5 ? std::min(unit[d], 1.5) : -0.5;
    for (int d = 0; d < dim && iteration >= steps_before_outside; ++d)
      if (std::abs(unit[d] - 0.5) == 1)
        return unit;
  }
  return unit;
}

template <int dim>
Box Tile<dim>::bounds_in_frame(const Boundary<dim> &boundary) const
{
  Box bounds;
  for (const Point<dim> &node : nodes)
    bounds.include(boundary.to_frame(node));
  const double bulge = nodes.size() > (1U << dim) ? quadratic_bulge : 0;
  return {along(bounds.lower, -bulge, bounds.sides()), along(bounds.upper, bulge, bounds.sides())};
}

template <int dim>
Tensor<1, dim> Tile<dim>::face_normal(const unsigned int face, const Point<dim> &unit) const
{
  const unsigned int axis = face / 2;
  const Tensor<2, dim> along = tangents(unit);
  Tensor<1, dim> normal;
  if constexpr (dim == 2)
    normal = dealii::cross_product_2d(along[1 - axis]);
  else
    normal = dealii::cross_product_3d(along[(axis + 1) % 3], along[(axis + 2) % 3]);
  return (normal * along[axis] > 0) == (face % 2 == 1) ? normal : -normal;
}

template <int dim>
Points<dim> map_points(const std::vector<Tile<dim>> &tiles, const TilePoints<dim> &points)
{
  Points<dim> mapped(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    mapped[i] = tiles[points[i].tile].map(points[i].unit);
  return mapped;
}

template <int dim>
Points<dim> points_inside(const std::vector<Tile<dim>> &tiles, TilePoints<dim> places)
{
  // Unequal margins also keep the points off diagonals, such as a separatrix through a corner.
  for (TilePoint<dim> &place : places)
    for (int d = 0; d < dim; ++d)
      place.unit[d] += (inner_target + inner_target_skew * d - place.unit[d]) * (1 + d) * inward_share;
  return map_points(tiles, places);
}

template <int dim>
Points<dim> unit_lattice(const unsigned int n)
{
  LSNN_ASSERT(n > 0, "a lattice has at least one cell");
  Points<dim> lattice(dim == 2 ? (n + 1) * (n + 1) : (n + 1) * (n + 1) * (n + 1));
  for (std::size_t i = 0; i < lattice.size(); ++i)
    for (std::size_t d = 0, rest = i; d < dim; ++d, rest /= n + 1)
      lattice[i][d] = static_cast<double>(rest % (n + 1)) / n;
  return lattice;
}

template struct Tile<2>;
template struct Tile<3>;
template Points<2> map_points(const std::vector<Tile<2>> &, const TilePoints<2> &);
template Points<3> map_points(const std::vector<Tile<3>> &, const TilePoints<3> &);
template Points<2> points_inside(const std::vector<Tile<2>> &, TilePoints<2>);
template Points<3> points_inside(const std::vector<Tile<3>> &, TilePoints<3>);
template Points<2> unit_lattice<2>(unsigned int);
template Points<3> unit_lattice<3>(unsigned int);
} // namespace lsnn
