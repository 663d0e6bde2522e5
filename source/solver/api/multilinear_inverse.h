#pragma once

#include "geometry/vertex.h"

#include <algorithm>
#include <utility>

namespace lsnn
{
/**
 * Solves t + N(t) = g, where N has the mixed terms of a bilinear or trilinear map. That inverts the map of a
 * distorted cell with straight edges, several times faster than Newton's method on a general polynomial.
 */
template <int dim>
struct MultilinearInverse {
  /** The coefficients of t0 t1, and in 3D also of t0 t2, t1 t2 and t0 t1 t2. */
  std::array<Vertex, dim == 2 ? 1 : 4> terms{};

  /** Replaces g by t. It may give up, and return false, if t is not within [-bound, bound]^d. */
  bool solve(Vertex &t, [[maybe_unused]] const double bound) const
  {
    const Vertex g = t;
    if constexpr (dim == 2) {
      // The product t0 t1 solves a quadratic equation. This is the root with a positive Jacobian.
      const Vertex &a = terms[0];
      const double b = 1 + a[0] * g[1] + a[1] * g[0], c = g[0] * g[1];
      const double product = 2 * c / (b + std::sqrt(b * b - 4 * a[0] * a[1] * c));
      t = along(g, -product, a);
      return std::isfinite(product);
    } else {
      // Fixed-point steps are cheap. A few tell most wrong cells, and save two of Newton's steps.
      constexpr int fixed_point_steps = 3, most_steps = 8;
      // The error after one of Newton's steps is less than the square of its length.
      constexpr double last_step = 1e-6;
      for (int k = 0; k < fixed_point_steps; ++k) {
        const Vertex before = std::exchange(t, difference(g, mixed_part(t)));
        if (k > 0 && largest(t) > bound + largest(difference(t, before)))
          return false;
      }
      for (int k = 0; k < most_steps; ++k) {
        const Vertex by_01 = along(terms[0], t[2], terms[3]);
        const Vertex x = along(along({1, 0, 0}, t[2], terms[1]), t[1], by_01);
        const Vertex y = along(along({0, 1, 0}, t[2], terms[2]), t[0], by_01);
        const Vertex z = along(along({0, 0, 1}, t[0], terms[1]), t[1], along(terms[2], t[0], terms[3]));
        const Vertex rest = difference(difference(g, t), mixed_part(t)), yz = cross(y, z),
                     xr = cross(x, rest);
        const double factor = 1 / dot(x, yz);
        const Vertex step{factor * dot(rest, yz), factor * dot(xr, z), -factor * dot(xr, y)};
        t = along(t, 1, step);
        if (dot(step, step) < last_step * last_step)
          return true;
      }
      return false;
    }
  }

private:
  static double largest(const Vertex &v)
  {
    return std::max({std::abs(v[0]), std::abs(v[1]), std::abs(v[2])});
  }

  Vertex mixed_part(const Vertex &t) const
  {
    Vertex sum;
    for (int d = 0; d < 3; ++d)
      sum[d] =
          t[0] * t[1] * (terms[0][d] + t[2] * terms[3][d]) + t[2] * (t[0] * terms[1][d] + t[1] * terms[2][d]);
    return sum;
  }
};
} // namespace lsnn
