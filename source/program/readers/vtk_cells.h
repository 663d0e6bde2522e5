#pragma once

#include "readers/mesh_builder.h"

namespace lsnn
{
/**
 * Adds a cell of one of VTK's types, and may reorder `nodes`. For a polyhedron these are its face stream: the
 * count of faces, and for each face its count of nodes and the nodes. `degrees` is its row of the array
 * HigherOrderDegrees, or null.
 */
void add_vtk_cell(MeshBuilder &mesh, const ElementLabel &label, std::size_t type,
                  std::vector<std::size_t> &nodes, const double *degrees);

/**
 * Adds the arrays after all the cells, which must be numbered from 0. One with a name such as MaterialID also
 * gives the tags, and those that mark ghost cells or hidden points remove their cells.
 */
void add_vtk_arrays(MeshBuilder &mesh, std::vector<CellList::Array> arrays);
} // namespace lsnn
