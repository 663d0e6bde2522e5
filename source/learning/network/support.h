#pragma once

#include "geometry/surface.h"

#include <array>
#include <mutex>
#include <optional>
#include <string>

namespace lsnn
{
/** Where a network stands for a solution: in the problem's domain, and where something arrives. */
struct Support {
  unsigned int dimension = 2;
  /** The bounding box, in physical coordinates. */
  Box bounds;
  /**
   * The boundary, unless it is that of the box. The corners of a segment have the domain on their left, and
   * those of a triangle run anticlockwise when seen from outside.
   */
  std::vector<Vertex> vertices;
  std::vector<std::array<unsigned int, 3>> facets;
  /** A point that is this near to the boundary, in the frame, is on it. */
  double margin = 0;
  /**
   * A tree of halved boxes, level after level, whose root is the bounding box. Level k halves across the axis
   * k mod d, and the lower half comes first. Each box is `halved`, `reached` or `unreached`. It is empty if
   * all is reached.
   */
  std::string tree;
  static constexpr char halved = '.', reached = '1', unreached = '0';

  /** Throws an InputError unless the members fit together. */
  void check() const;
};

/** A Support that is ready for questions. */
class SupportIndex
{
public:
  explicit SupportIndex(Support support);

  bool covers(const Vertex &point) const;

  const Support support;

private:
  Vertex to_frame(const Vertex &point) const;
  const Surface &surface() const;

  /** For each box of the tree that is halved, the place of its lower half. */
  std::vector<std::size_t> children;
  /** Most networks are never asked, so the facets are indexed on first use. */
  mutable std::once_flag is_indexed;
  mutable std::optional<Surface> indexed;
};
} // namespace lsnn
