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

inline Vertex difference(const Vertex &to, const Vertex &from)
{
  return along(to, -1, from);
}

inline Vertex between(const Vertex &from, const double share, const Vertex &to)
{
  return along(from, share, difference(to, from));
}

inline Vertex cross(const Vertex &a, const Vertex &b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/** Two unit vectors at right angles to a unit vector and to each other. In 2D the second is the z axis. */
inline std::array<Vertex, 2> perpendiculars(const Vertex &n)
{
  // This is about 1/sqrt(2), so the vector that is normalised is never short.
  constexpr double steep = 0.7;
  const Vertex u = unit(std::abs(n[2]) < steep ? Vertex{-n[1], n[0], 0} : Vertex{0, -n[2], n[1]});
  return {u, cross(n, u)};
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
