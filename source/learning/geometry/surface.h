#pragma once

#include "geometry/box_tree.h"
#include "geometry/polynomial.h"

namespace lsnn
{
/** The closed boundary of a domain, as flat faces, in the frame: its bounding box is $[-1,1]^d$. */
class Surface
{
public:
  /** A triangle, or in 2D a segment, whose third corner is unused. */
  struct Face {
    std::array<Vertex, 3> corners;
    Vertex normal; ///< outward, of length 1
  };

  /** The frame's box itself needs no faces. What is within `tolerance` of a face counts as inside. */
  Surface(unsigned int dimension, std::vector<Face> faces, double tolerance);

  bool is_box() const { return faces.empty(); }
  double tolerance() const { return margin; }

  /**
   * The parameter, at most `end`, at which the path first leaves the domain, or infinity. Sliding along a
   * wall is not leaving.
   */
  double first_exit(const Path &path, double end) const;

  /** The parts of the segment that lie in the domain, in order. It must not run within a face. */
  std::vector<Span> parts_inside(const Vertex &from, const Vertex &to) const;

  bool holds(const Vertex &point) const;

  /** Always the same points, spread over the domain on so many lines, and off its boundary. */
  std::vector<Vertex> scattered_points(unsigned int n_lines) const;

  /** Whether a face may pass through the box. For the frame's own box, none does. */
  bool may_cut(const Box &box) const;

private:
  bool holds(const Face &face, const Vertex &point) const;
  double exit_through(const Face &face, const Path &path, double from, double to) const;
  double first_exit(const Path &path, double from, double to) const;

  unsigned int dimension;
  std::vector<Face> faces;
  double margin;
  BoxTree tree;
};
} // namespace lsnn
