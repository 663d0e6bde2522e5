#pragma once

#include "mesh/skin.h"

namespace lsnn
{
/** Right-handed quadrilaterals or hexahedra, without unused vertices or pinches; p4est takes no others. */
struct Hypercubes {
  CellList list;
  /** For each cell, the given one that it is a part of. */
  std::vector<unsigned int> parents;
  /** For each vertex, the given first copies that it lies amid. */
  std::vector<std::vector<unsigned int>> spans;
};

/** How many cells split_into_hypercubes() makes, unless an edge is pinched. */
std::size_t count_hypercubes(const CellList &list);

/** Whether so many quadrilaterals or hexahedra are more than the default strategy wants as tiles. */
inline bool is_fine_mesh(const std::size_t n_hypercubes, const unsigned int dimension)
{
  constexpr std::size_t most_in_2d = 3000, most_in_3d = 6000;
  return n_hypercubes > (dimension == 2 ? most_in_2d : most_in_3d);
}

/** Throws an InputError if so many quadrilaterals or hexahedra are past the limit. */
void check_cell_count(const CellList &list, std::size_t n_hypercubes);

/**
 * If there is a cell of another kind, every cell is cut into one for each of its corners, so that the mesh
 * still conforms. Four edges meet at a pyramid's tip, so a mesh with pyramids is cut into tetrahedra first.
 * `skin` has no flaw. Throws an InputError if the result would have too many cells, or a distorted one.
 */
Hypercubes split_into_hypercubes(const CellList &list, const Skin &skin);
} // namespace lsnn
