#pragma once

#include <array>
#include <utility>
#include <vector>

namespace lsnn
{
/** A point; the third coordinate is 0 in 2D. */
using Vertex = std::array<double, 3>;
/** The corners of a convex polygon in order, or the two ends of a segment. */
using Ring = std::vector<Vertex>;

struct AffineFunction {
  Vertex slope{};
  double offset = 0;

  double operator()(const Vertex &x) const
  {
    return offset + slope[0] * x[0] + slope[1] * x[1] + slope[2] * x[2];
  }

  void add(const double factor, const AffineFunction &other)
  {
    for (std::size_t d = 0; d < 3; ++d)
      slope[d] += factor * other.slope[d];
    offset += factor * other.offset;
  }
};

/** A convex polygon (one face) or a convex polyhedron. */
struct Polytope {
  std::vector<Ring> faces;

  /** From the 2^d corners of a convex cell with flat faces, or the 4 of a tetrahedron. */
  static Polytope from_corners(unsigned int dimension, const std::vector<Vertex> &corners);

  /** The least and the greatest value. */
  std::pair<double, double> range(const AffineFunction &function) const;
  /** The part where the function is positive. */
  Polytope positive_part(const AffineFunction &function) const;
  /** The part where it is zero. */
  Ring section(const AffineFunction &function) const;
};
} // namespace lsnn
