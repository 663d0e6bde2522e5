#pragma once

#include <array>
#include <cmath>

namespace lsnn
{
/** A point or a direction; the third coordinate is 0 in 2D. */
using Vertex = std::array<double, 3>;

inline double dot(const Vertex &a, const Vertex &b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline double norm(const Vertex &v)
{
  return std::sqrt(dot(v, v));
}

inline Vertex along(const Vertex &from, const double t, const Vertex &direction)
{
  return {from[0] + t * direction[0], from[1] + t * direction[1], from[2] + t * direction[2]};
}

inline Vertex unit(const Vertex &v)
{
  return along({}, 1 / norm(v), v);
}

struct AffineFunction {
  Vertex slope{};
  double offset = 0;

  double operator()(const Vertex &x) const { return offset + dot(slope, x); }

  void add(const double factor, const AffineFunction &other)
  {
    slope = along(slope, factor, other.slope);
    offset += factor * other.offset;
  }
};
} // namespace lsnn
