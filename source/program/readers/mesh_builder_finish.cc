// Makes the collected elements into a CellList:
// 1. choose the dimension, which tells cells from faces;
// 2. keep one of each repeated element;
// 3. collect the tagged faces, and the names that are in use;
// 4. give the arrays a row for each vertex or cell.
#include "base/format.h"
#include "mesh/cell_shapes.h"
#include "readers/mesh_builder.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace lsnn
{
namespace
{
template <typename Nodes>
void sort_middle_nodes(Nodes &nodes)
{
  std::stable_sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end(),
                          [](const auto &a, const auto &b) { return a.corners == b.corners; }),
              nodes.end());
}

} // namespace

/** Gmsh 2.2 repeats an element for each physical group that it is in. The first copy stays, and is in all. */
void MeshBuilder::merge_repeated(Cells &cells)
{
  // Cells are chained by a key that few others share, and that keeps neighbours close in memory.
  constexpr unsigned int none = ~0U;
  std::vector<unsigned int> latest(cells.empty() ? 0 : 3 * list.vertices.size(), none), earlier(cells.size());
  unsigned int n_kept = 0;
  for (const CellList::Cell &cell : cells) {
    const auto &v = cell.vertices;
    unsigned int least = v[0], greatest = v[0];
    for (unsigned int k = 1, n = shape_of(cell.kind).n_vertices; k < n; ++k)
      std::tie(least, greatest) = std::pair(std::min(least, v[k]), std::max(greatest, v[k]));
    unsigned int &head = latest[2 * least + greatest], other = head;
    while (other != none && (cells[other].kind != cell.kind ||
                             !std::is_permutation(v.begin(), v.end(), cells[other].vertices.begin())))
      other = earlier[other];
    if (other != none)
      cells[other].material = groups.join(cells[other].material, cell.material);
    else {
      earlier[n_kept] = std::exchange(head, n_kept);
      cells[n_kept++] = cell;
    }
  }
  cells.resize(n_kept);
}

void MeshBuilder::choose_dimension()
{
  if (list.dimension == 3 && volumes.empty() && !surfaces.empty()) {
    if (purpose == MeshUse::domain)
      in.fail(
          "the mesh has only surface elements, but Dimension is 3. Set Dimension = 2, or mesh the volume (in "
          "Gmsh: -3, with a Physical Volume)");
    list.dimension = 2;
  }
  if (volumes.empty() && surfaces.empty())
    in.fail(format("the file has no %uD elements. Is it truncated? In Gmsh, mesh with -%u and put the domain "
                   "in a Physical %s",
                   list.dimension, list.dimension, list.dimension == 2 ? "Surface" : "Volume"));
  if (layer && purpose == MeshUse::domain)
    warn("the mesh is 3D and one cell thick in z, so its bottom is used. For its volume, set Dimension = 3");
}

void MeshBuilder::collect_faces(Cells &elements, const unsigned int n_dimensions)
{
  merge_repeated(elements);
  groups.resolve(n_dimensions, elements, list.boundary_names, list.boundary_groups);
  for (const CellList::Cell &element : elements) {
    // deal.II gives interior faces the id -1.
    if (element.material <= 0)
      continue;
    CellList::TaggedFace face;
    face.id = element.material;
    for (unsigned int v = 0; v < (n_dimensions == 1 ? 2 : shape_of(element.kind).n_vertices); ++v)
      if (!layer || is_on_bottom(element.vertices[v]))
        face.vertices[face.n_vertices++] = element.vertices[v];
    if (!layer || face.n_vertices == 2)
      list.faces.push_back(face);
  }
  // The top and the bottom of a layer are no boundaries of its plane.
  std::set<int> ids;
  for (const CellList::TaggedFace &face : list.faces)
    ids.insert(face.id);
  for (auto name = list.boundary_names.begin(); name != list.boundary_names.end();)
    name = ids.count(name->second) + list.boundary_groups.count(name->second) > 0
               ? std::next(name)
               : list.boundary_names.erase(name);
}

void MeshBuilder::collect_arrays()
{
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  for (std::size_t a = 0; a < list.arrays.size(); ++a) {
    CellList::Array &array = list.arrays[a];
    const std::size_t n = array.n_components;
    if (array.on_cells) {
      const std::optional<NumberMap> &rows = rows_of_arrays[a];
      std::vector<double> values(n * list.cells.size(), missing);
      for (std::size_t c = 0; c < list.cells.size(); ++c)
        if (const std::size_t row = rows ? rows->find(list.cells[c].number) : list.cells[c].number;
            row < array.values.size() / n)
          std::copy_n(&array.values[n * row], n, &values[n * c]);
      array.values = std::move(values);
      continue;
    }
    array.values.resize(n * list.vertices.size(), missing);
    for (const auto &[vertex, corners] : means)
      for (std::size_t i = 0; i < n; ++i) {
        double sum = 0;
        for (const unsigned int corner : corners)
          sum += array.values[n * corner + i];
        array.values[n * vertex + i] = sum / corners.size();
      }
  }
}

std::pair<double, const CellList::Cell *> MeshBuilder::height_above_plane() const
{
  const CellList::Vertex &first = list.vertices[list.cells[0].vertices[0]];
  double size = 0, height = 0;
  const CellList::Cell *highest = list.cells.data();
  for (const CellList::Cell &cell : list.cells)
    for (unsigned int v = 0; v < shape_of(cell.kind).n_vertices; ++v) {
      const CellList::Vertex &vertex = list.vertices[cell.vertices[v]];
      size = std::max({size, std::abs(vertex[0] - first[0]), std::abs(vertex[1] - first[1])});
      if (std::abs(vertex[2] - first[2]) > height) {
        height = std::abs(vertex[2] - first[2]);
        highest = &cell;
      }
    }
  return {height, height > 1e-8 * size ? highest : nullptr};
}

CellList MeshBuilder::without_cells(const std::string &contents)
{
  warn("the file has only " + contents + ", which cover no part of the domain, so its arrays are left out");
  CellList empty;
  empty.source = list.source;
  empty.dimension = list.dimension;
  empty.warnings = list.warnings;
  return empty;
}

CellList MeshBuilder::finish()
{
  if (purpose == MeshUse::data && volumes.empty() && surfaces.empty() && !segments.empty())
    return without_cells("lines");
  const bool may_be_volume = list.dimension == 3;
  choose_dimension();
  const unsigned int in_file = volumes.empty() ? 2 : 3;
  list.cells = std::move(in_file == 3 ? volumes : surfaces);
  merge_repeated(list.cells);
  if (in_file == 2)
    if (const auto [height, cell] = height_above_plane(); cell != nullptr) {
      if (may_be_volume)
        return without_cells("surfaces out of the x-y plane");
      in.fail_at(cell->line,
                 format("z varies by %g at element %zu, but Dimension is 2. Draw the domain in the "
                        "x-y plane, or mesh its volume and set Dimension = 3",
                        height, cell->number));
    }
  collect_faces(in_file == 3 ? surfaces : segments, in_file - 1);
  groups.resolve(in_file, list.cells, list.material_names, list.material_groups);
  // A solver that takes the cells to second order needs their lists of nodes only for arrays on points.
  const bool has_point_array = std::any_of(list.arrays.begin(), list.arrays.end(),
                                           [](const CellList::Array &array) { return !array.on_cells; });
  if (!has_point_array && std::all_of(list.layouts.begin(), list.layouts.end(),
                                      [](const CellList::Layout &layout) { return layout.degree == 2; })) {
    list.layouts = {};
    list.node_lists = {};
    for (CellList::Cell &cell : list.cells)
      cell.node_list = 0;
  } else if (has_lost_nodes)
    warn(
        "in elements with collapsed edges only the corners are used. Export them as the kinds that they are");
  sort_middle_nodes(list.edge_nodes);
  sort_middle_nodes(list.face_nodes);
  collect_arrays();
  return std::move(list);
}
} // namespace lsnn
