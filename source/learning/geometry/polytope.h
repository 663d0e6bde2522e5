#pragma once

#include "geometry/vertex.h"

#include <utility>
#include <vector>

namespace lsnn
{
/** The corners of a convex polygon in order, or the two ends of a segment. */
using Ring = std::vector<Vertex>;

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
