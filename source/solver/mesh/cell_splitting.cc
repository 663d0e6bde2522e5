#include "mesh/cell_splitting.h"

#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"
#include "mesh/cell_shapes.h"

#include <algorithm>
#include <map>

namespace lsnn
{
namespace
{
using Cell = CellList::Cell;

/** The vertices of the corner, edge, face or cell that the edges in the bit set `edges` span at vertex `v`.
 */
std::vector<unsigned int> spanned(const Cell &cell, const unsigned int v, const unsigned int edges)
{
  const CellShape &shape = shape_of(cell.kind);
  if (edges + 1 == 1U << shape.dimension)
    return {cell.vertices.begin(), cell.vertices.begin() + shape.n_vertices};
  std::vector<unsigned int> part = {cell.vertices[v]};
  for (unsigned int d = 0; d < shape.dimension; ++d)
    if (((edges >> d) & 1U) != 0)
      part.push_back(cell.vertices[shape.neighbors[v][d]]);
  return part;
}
} // namespace

CellList split_into_hypercubes(const CellList &list)
{
  const CellKind hypercube = list.dimension == 2 ? CellKind::quadrilateral : CellKind::hexahedron;
  const bool split = std::any_of(list.cells.begin(), list.cells.end(),
                                 [&](const Cell &cell) { return cell.kind != hypercube; });
  std::size_t n_cells = 0;
  for (const Cell &cell : list.cells)
    n_cells += split ? shape_of(cell.kind).n_vertices : 1;
  if (n_cells > limits::mesh_cells)
    throw error_at(list.source,
                   format("the mesh gives %zu quadrilaterals or hexahedra, and the limit is %zu. "
                          "Use a coarser one: it only has to describe the domain",
                          n_cells, limits::mesh_cells));

  CellList result = {list.source, list.dimension, {}, {}};
  std::map<std::vector<unsigned int>, unsigned int> indices;
  const auto vertex_amid = [&](std::vector<unsigned int> part) {
    std::sort(part.begin(), part.end());
    const auto [entry, is_new] = indices.try_emplace(part, result.vertices.size());
    if (is_new)
      result.vertices.push_back(center_of(list, part, part.size()));
    return entry->second;
  };

  // Each child starts at its parent's corner. All edges then lead from a corner towards a centre, so that
  // neighbours agree on their direction.
  constexpr std::array<unsigned int, 8> edges_towards = {0, 1, 3, 2, 4, 5, 7, 6};
  for (const Cell &cell : list.cells)
    for (unsigned int v = 0; v < (split ? shape_of(cell.kind).n_vertices : 1); ++v) {
      Cell child = {hypercube, {}, cell.number, cell.line};
      for (unsigned int i = 0; i < 1U << list.dimension; ++i)
        child.vertices[i] =
            split ? vertex_amid(spanned(cell, v, edges_towards[i])) : vertex_amid({cell.vertices[i]});
      result.cells.push_back(child);
    }
  return result;
}
} // namespace lsnn
