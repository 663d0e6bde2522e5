#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/**
 * Quadrilaterals or hexahedra only, without unused vertices; p4est takes no others. If there is a simplex,
 * every cell is cut into one for each of its corners, so that the mesh still conforms. `list` has passed
 * checked_and_oriented(). Throws an InputError if the result would have too many cells.
 */
CellList split_into_hypercubes(const CellList &list);
} // namespace lsnn
