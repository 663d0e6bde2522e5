#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** Segments, triangles or tetrahedra of either handedness, on the vertices of a CellList. */
struct Simplices {
  using Corners = std::array<unsigned int, 4>;
  static constexpr int none = -1;

  std::vector<Corners> corners;
  /** The index of the cell that each is a part of. */
  std::vector<unsigned int> parents;
};

/**
 * For each vertex, the first one at the same place, up to rounding. In a list that is no patchwork, itself.
 */
std::vector<unsigned int> first_copies(const CellList &list);

/**
 * Cuts each cell into the cones from its first vertex over its other faces, and each quadrilateral through
 * its first vertex. "First" goes by `copies`, which neighbours agree on, so the result conforms where the
 * cells do. Simplices without volume are left out. `by_middle_nodes` cuts triangles, quadrilaterals and
 * tetrahedra of second order through all their nodes.
 */
Simplices split_into_simplices(const CellList &list, const std::vector<unsigned int> &copies,
                               bool by_middle_nodes = false);

/** For each simplex, the one across the face opposite each corner, or Simplices::none. */
std::vector<std::array<int, 4>>
find_neighbors(const Simplices &simplices, const std::vector<unsigned int> &copies, unsigned int dimension);
} // namespace lsnn
