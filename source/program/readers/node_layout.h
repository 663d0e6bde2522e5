#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** Whose order the nodes after the corners have. UNV and Medit are brought into VTK's. */
enum class NodeOrder { gmsh, vtk, abaqus, nastran };

struct NodeLayout : CellList::Layout {
  /** In a cell of second order, the corners of each edge and quadrilateral that has a node, with that node.
   */
  std::vector<std::pair<std::vector<unsigned int>, unsigned int>> middles;
};

/**
 * The layout of an element with so many nodes, which has none if there is no such element. Only VTK's cells
 * may have different degrees along their axes. Without them, the count of nodes decides.
 */
NodeLayout make_layout(CellKind kind, NodeOrder order, std::size_t n_nodes, std::array<int, 3> degrees);
} // namespace lsnn
