#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/**
 * The same cells, all right-handed. Throws an InputError that names a cell unless they are convex, meet face
 * to face, and can be split into a conforming mesh of quadrilaterals or hexahedra.
 */
CellList checked_and_oriented(CellList list);
} // namespace lsnn
