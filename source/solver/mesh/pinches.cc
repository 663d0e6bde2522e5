#include "mesh/pinches.h"

#include "mesh/cell_neighbors.h"
#include "mesh/cell_shapes.h"
#include "mesh/simplices.h"

namespace lsnn
{
std::vector<unsigned int> separate_fans(CellList &list)
{
  const CellNeighbors neighbors = match_faces(list, first_copies(list));
  const unsigned int n_corners = 1U << list.dimension;
  const std::vector<CellList::Cell> cells = list.cells;
  std::vector<bool> is_taken(list.vertices.size()), is_done(cells.size() * n_corners);
  std::vector<unsigned int> originals, fan;
  for (unsigned int first = 0; first < is_done.size(); ++first) {
    if (is_done[first])
      continue;
    const unsigned int vertex = cells[first / n_corners].vertices[first % n_corners];
    const unsigned int own = is_taken[vertex] ? list.vertices.size() : vertex;
    if (own != vertex) {
      list.vertices.push_back(position_of(list, vertex));
      originals.push_back(vertex);
    }
    is_taken[vertex] = true;
    for (fan = {first / n_corners}; !fan.empty();) {
      const unsigned int c = fan.back();
      fan.pop_back();
      const auto &vertices = cells[c].vertices;
      const unsigned int corner = std::find(vertices.begin(), vertices.end(), vertex) - vertices.begin();
      if (is_done[c * n_corners + corner])
        continue;
      is_done[c * n_corners + corner] = true;
      list.cells[c].vertices[corner] = own;
      const CellShape::Lists &faces = shape_of(cells[c].kind).faces;
      for (std::size_t f = 0; f < faces.size(); ++f)
        if (neighbors[c][f].is_cell() && std::count(faces[f].begin(), faces[f].end(), corner) > 0)
          fan.push_back(neighbors[c][f].cell);
    }
  }
  return originals;
}

bool has_pinched_edge(const CellList &list)
{
  if (list.dimension == 2)
    return false;
  // Each fan around an edge of the boundary ends in two boundary faces.
  const std::vector<unsigned int> copies = first_copies(list);
  const CellNeighbors neighbors = match_faces(list, copies);
  std::vector<std::pair<unsigned int, unsigned int>> edges;
  for (std::size_t c = 0; c < list.cells.size(); ++c)
    for (unsigned int f = 0; f < neighbors[c].size(); ++f)
      if (neighbors[c][f].cell == Across::boundary) {
        const FaceCorners corners = corners_of(list.cells[c], f, copies);
        for (unsigned int k = 0; k < corners.size; ++k)
          edges.emplace_back(std::min(corners[k], corners[k + 1]), std::max(corners[k], corners[k + 1]));
      }
  std::sort(edges.begin(), edges.end());
  for (std::size_t i = 2; i < edges.size(); ++i)
    if (edges[i] == edges[i - 2])
      return true;
  return false;
}
} // namespace lsnn
