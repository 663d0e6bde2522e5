#pragma once

#include <lsnn/network.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

namespace lsnn
{
/**
 * Residuals $a\,v(x) - b\,v(y) - c$. Every functional here is the sum of their squares, with the quadrature
 * weights inside $a$, $b$ and $c$. So nothing that trains a network has to know about meshes or equations.
 */
struct Rows {
  explicit Rows(const unsigned int dimension) : dimension(dimension) {}

  unsigned int dimension;
  /** Coordinates, point after point. */
  std::vector<double> x, y;
  std::vector<double> a, b, c;
  /** Rows come in groups that lie close together; this is the end of each. */
  std::vector<std::size_t> tile_ends;

  std::size_t size() const { return a.size(); }

  /** A point is anything with indices. */
  template <typename Point, typename Foot>
  void add(const Point &point, const Foot &foot, const double a_, const double b_, const double c_)
  {
    for (unsigned int d = 0; d < dimension; ++d) {
      x.push_back(point[d]);
      y.push_back(foot[d]);
    }
    a.push_back(a_);
    b.push_back(b_);
    c.push_back(c_);
  }

  void end_tile() { tile_ends.push_back(size()); }

  /** For anything with Network's values(). */
  template <typename Function>
  std::vector<double> residuals(const Function &function) const
  {
    std::vector<double> result = function.values(x);
    const std::vector<double> at_feet = function.values(y);
    for (std::size_t i = 0; i < size(); ++i)
      result[i] = a[i] * result[i] - b[i] * at_feet[i] - c[i];
    return result;
  }

  /** The sum of the squared residuals in each tile. */
  std::vector<double> tile_sums(const std::vector<double> &residuals) const
  {
    std::vector<double> sums(tile_ends.size());
    for (std::size_t tile = 0, i = 0; tile < sums.size(); ++tile)
      for (; i < tile_ends[tile]; ++i)
        sums[tile] += residuals[i] * residuals[i];
    return sums;
  }
};
} // namespace lsnn
