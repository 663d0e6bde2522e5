#pragma once

#include "mesh/cell_list.h"

// A mesh is pinched at a vertex or an edge if the cells around it form several fans, between which no face
// leads. p4est aborts on some such meshes. The lists here have only quadrilaterals or hexahedra.
namespace lsnn
{
/**
 * Gives each fan but the first a copy of its vertex. Returns the original of each vertex that was appended.
 */
std::vector<unsigned int> separate_fans(CellList &list);

/** An edge can be pinched while its ends are not. Then only a vertex in its middle can part the fans. */
bool has_pinched_edge(const CellList &list);
} // namespace lsnn
