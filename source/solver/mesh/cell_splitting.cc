#include "mesh/cell_splitting.h"

#include "base/format.h"
#include "base/limits.h"
#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"
#include "mesh/pinches.h"
#include "mesh/simplices.h"

#include <numeric>

namespace lsnn
{
namespace
{
using Cell = CellList::Cell;

bool has_pyramid(const CellList &list)
{
  return std::any_of(list.cells.begin(), list.cells.end(),
                     [](const Cell &cell) { return cell.kind == CellKind::pyramid; });
}

bool has_only_hypercubes(const CellList &list)
{
  return std::all_of(list.cells.begin(), list.cells.end(), [](const Cell &cell) {
    return cell.kind == CellKind::quadrilateral || cell.kind == CellKind::hexahedron;
  });
}

Cell mirror_image(const Cell &cell)
{
  Cell image = cell;
  for (unsigned int v = 0; v < shape_of(cell.kind).n_vertices; ++v)
    image.vertices[v] = cell.vertices[shape_of(cell.kind).mirrored[v]];
  return image;
}

/**
 * The vertices of the corner, edge, face or cell that the edges in the bit set `edges` span at vertex `v`.
 */
std::vector<unsigned int> spanned(const Cell &cell, const unsigned int v, const unsigned int edges)
{
  const CellShape &shape = shape_of(cell.kind);
  if (edges + 1 == 1U << shape.dimension)
    return {cell.vertices.begin(), cell.vertices.begin() + shape.n_vertices};
  std::vector<unsigned int> part = {v};
  for (unsigned int d = 0; d < shape.dimension; ++d)
    if (((edges >> d) & 1U) != 0)
      part.push_back(shape.neighbors[v][d]);
  if (part.size() == 3)
    part = *std::find_if(shape.faces.begin(), shape.faces.end(), [&](const std::vector<unsigned int> &face) {
      return std::all_of(part.begin(), part.end(),
                         [&](const unsigned int k) { return std::count(face.begin(), face.end(), k) > 0; });
    });
  for (unsigned int &corner : part)
    corner = cell.vertices[corner];
  return part;
}

/** Right-handed cells without pyramids, on the list's vertices, and the index of each one's parent. */
struct CutCells {
  std::vector<Cell> cells;
  std::vector<unsigned int> parents;
};

CutCells right_handed_cells(const CellList &list, const Skin &skin)
{
  CutCells result{list.cells, std::vector<unsigned int>(list.cells.size())};
  std::iota(result.parents.begin(), result.parents.end(), 0);
  for (std::size_t c = 0; c < list.cells.size(); ++c)
    if (skin.is_left_handed[c])
      result.cells[c] = mirror_image(list.cells[c]);
  return result;
}

CutCells right_handed_tetrahedra(const CellList &list, const Skin &skin)
{
  Simplices simplices = split_into_simplices(list, skin.copies);
  CellList cut{list.source, 3, list.vertices, {}};
  for (std::size_t s = 0; s < simplices.corners.size(); ++s) {
    Cell cell = list.cells[simplices.parents[s]];
    cell.kind = CellKind::tetrahedron;
    std::copy_n(simplices.corners[s].begin(), 4, cell.vertices.begin());
    cut.cells.push_back(signed_volume(list, cell) < 0 ? mirror_image(cell) : cell);
  }
  const CellNeighbors neighbors = match_faces(cut, skin.copies);
  for (std::size_t s = 0; s < neighbors.size(); ++s)
    for (const Across across : neighbors[s])
      if (across.is_mirrored == 1)
        throw cell_error(list, list.cells[simplices.parents[s]],
                         "is twisted or not convex. Mesh the domain with tetrahedra");
  return {std::move(cut.cells), std::move(simplices.parents)};
}

/** How far the middle of a part of a cell moves if its edges are bent to second order. */
Vertex bend_amid(const CellList &list, const Cell &cell, const std::vector<unsigned int> &part)
{
  // By the number of corners, this is the value of an edge's shape function in the middle of an edge or a
  // face. In a cell it is about a quarter.
  constexpr std::array<double, 5> on_face = {0, 0, 1, 4. / 9, 0.5};
  const bool is_solid = list.dimension == 3 && part.size() == shape_of(cell.kind).n_vertices;
  Vertex bend{};
  for (std::size_t i = 0; i < part.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      bend = along(bend, is_solid ? 0.25 : on_face.at(part.size()), bow_of(list, part[i], part[j]));
  return bend;
}

Hypercubes make_hypercubes(const CellList &list, const Skin &skin, const CutCells &cut, const bool split,
                           const bool curved)
{
  Hypercubes result{{list.source, list.dimension, {}, {}}, {}, {}};
  std::map<std::vector<unsigned int>, unsigned int> indices;
  const auto vertex_amid = [&](const std::size_t c, const std::vector<unsigned int> &part) {
    std::vector<unsigned int> span = part;
    for (unsigned int &v : span)
      v = skin.copies[v];
    std::sort(span.begin(), span.end());
    const auto [entry, is_new] = indices.try_emplace(span, result.spans.size());
    if (is_new) {
      const Vertex middle = center_of(list, span, span.size());
      result.list.vertices.push_back(curved ? along(middle, 1, bend_amid(list, cut.cells[c], part)) : middle);
      result.spans.push_back(span);
    }
    if (const SkinFace *face = curved && span.size() > 1 ? skin.face_with(cut.parents[c], span) : nullptr) {
      const FacePatch patch = patch_of(list, skin, *face);
      FacePatch::Shares shares{};
      for (unsigned int k = 0; k < patch.n_corners; ++k)
        if (std::binary_search(span.begin(), span.end(), skin.copies[face->corners[k]]))
          shares = along(shares, 1. / span.size(), patch.corner(k));
      result.list.vertices[entry->second] = patch.at(shares);
    }
    return entry->second;
  };

  // Each child starts at its parent's corner. All edges then lead from a corner towards a centre, so that
  // neighbours agree on their direction.
  for (std::size_t c = 0; c < cut.cells.size(); ++c) {
    const Cell &cell = cut.cells[c];
    for (unsigned int v = 0; v < (split ? shape_of(cell.kind).n_vertices : 1); ++v) {
      Cell child = cell;
      child.kind = list.dimension == 2 ? CellKind::quadrilateral : CellKind::hexahedron;
      for (unsigned int i = 0; i < 1U << list.dimension; ++i)
        child.vertices[i] =
            vertex_amid(c, split ? spanned(cell, v, listed_position[i]) : std::vector{cell.vertices[i]});
      result.list.cells.push_back(child);
      result.parents.push_back(cut.parents[c]);
    }
  }
  for (const unsigned int original : separate_fans(result.list))
    result.spans.push_back(std::vector(result.spans[original]));
  return result;
}
} // namespace

std::size_t count_hypercubes(const CellList &list)
{
  if (has_only_hypercubes(list))
    return list.cells.size();
  // In the order of CellKind.
  constexpr std::array<std::size_t, 6> n_tetrahedra = {0, 0, 1, 6, 3, 2};
  const bool by_tetrahedra = has_pyramid(list);
  std::size_t count = 0;
  for (const Cell &cell : list.cells)
    count += by_tetrahedra ? 4 * n_tetrahedra.at(static_cast<std::size_t>(cell.kind))
                           : shape_of(cell.kind).n_vertices;
  return count;
}

void check_cell_count(const CellList &list, const std::size_t n_hypercubes)
{
  if (n_hypercubes > limits::mesh_cells)
    throw error_at(
        list.source,
        format("the mesh gives %zu quadrilaterals or hexahedra, and the limit for the classic strategy "
               "and the baselines is %zu. Use a coarser one: it only has to describe the domain",
               n_hypercubes, limits::mesh_cells));
}

Hypercubes split_into_hypercubes(const CellList &list, const Skin &skin)
{
  check_cell_count(list, count_hypercubes(list));
  const bool curved = std::any_of(skin.faces.begin(), skin.faces.end(), [&](const SkinFace &face) {
    return patch_of(list, skin, face).is_curved();
  });
  const CutCells cut =
      has_pyramid(list) ? right_handed_tetrahedra(list, skin) : right_handed_cells(list, skin);
  const bool split = !has_only_hypercubes(list);
  Hypercubes result = make_hypercubes(list, skin, cut, split, curved);
  if (!split && has_pinched_edge(result.list)) {
    check_cell_count(list, list.cells.size() << list.dimension);
    result = make_hypercubes(list, skin, cut, true, curved);
  }
  for (std::size_t c = 0; c < result.parents.size() && curved; ++c)
    if (!(signed_volume(result.list, result.list.cells[c]) > 0))
      throw cell_error(list, list.cells[result.parents[c]],
                       "is turned inside out by its curved edges. Mesh the domain again");
  return result;
}
} // namespace lsnn
