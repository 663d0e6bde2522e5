#include "mesh/simplices.h"

#include "geometry/box.h"
#include "mesh/cell_shapes.h"

#include <numeric>

namespace lsnn
{
namespace
{
class SimplexSplitter
{
public:
  SimplexSplitter(const CellList &list, const std::vector<unsigned int> &copies) : list(list), copies(copies)
  {
  }

  Simplices run(const bool by_middle_nodes)
  {
    for (parent = 0; parent < list.cells.size(); ++parent)
      if (!by_middle_nodes || list.edge_nodes.empty() || !cut_through_middles(list.cells[parent]))
        cut_into_cones(list.cells[parent]);
    return std::move(result);
  }

private:
  void add(const Simplices::Corners &corners)
  {
    // As a share of the product of the edges' lengths. A flatter simplex has no gradients
    // that can be trusted.
    constexpr double least_volume = 1e-12;
    std::array<Vertex, 3> edges{{{}, {}, {0, 0, 1}}};
    for (unsigned int k = 0; k < list.dimension; ++k)
      for (unsigned int d = 0; d < list.dimension; ++d)
        edges[k][d] = list.vertices[corners[k + 1]][d] - list.vertices[corners[0]][d];
    const double volume = std::abs(dot(edges[0], cross(edges[1], edges[2])));
    if (volume > least_volume * norm(edges[0]) * norm(edges[1]) * norm(edges[2])) {
      result.corners.push_back(corners);
      result.parents.push_back(parent);
    }
  }

  void cut_into_cones(const CellList::Cell &cell)
  {
    const CellShape &shape = shape_of(cell.kind);
    const auto &v = cell.vertices;
    if (shape.n_vertices == shape.dimension + 1)
      return add({v[0], v[1], v[2], v[shape.dimension]});
    const auto comes_first = [&](const unsigned int a, const unsigned int b) {
      return copies[v[a]] < copies[v[b]];
    };
    unsigned int tip = 0;
    for (unsigned int k = 1; k < shape.n_vertices; ++k)
      tip = comes_first(k, tip) ? k : tip;
    for (const std::vector<unsigned int> &face : shape.faces) {
      if (std::count(face.begin(), face.end(), tip) > 0)
        continue;
      const std::size_t n = face.size(),
                        first = std::min_element(face.begin(), face.end(), comes_first) - face.begin();
      if (n == 2)
        add({v[tip], v[face[0]], v[face[1]], v[face[1]]});
      for (std::size_t k = 1; k + 1 < n; ++k)
        add({v[tip], v[face[first]], v[face[(first + k) % n]], v[face[(first + k + 1) % n]]});
    }
  }

  /** Cuts off each corner through the middles of its edges, and then fills the rest. */
  bool cut_through_middles(const CellList::Cell &cell)
  {
    const CellShape &shape = shape_of(cell.kind);
    if (shape.n_vertices > 4)
      return false;
    const auto &v = cell.vertices;
    std::array<std::array<unsigned int, 4>, 4> m{};
    for (unsigned int a = 0; a < shape.n_vertices; ++a)
      for (const unsigned int b : shape.neighbors[a])
        if (const auto node = middle_node<2>(list.edge_nodes, {v[a], v[b]}))
          m[a][b] = *node;
        else
          return false;
    for (unsigned int a = 0; a < shape.n_vertices; ++a) {
      const std::vector<unsigned int> &next = shape.neighbors[a];
      add({v[a], m[a][next[0]], m[a][next[1]], m[a][next.back()]});
    }
    const std::array<unsigned int, 4> ring{m[0][1], m[1][2], m[2][3], m[3][0]};
    if (cell.kind == CellKind::triangle)
      add({m[0][1], m[1][2], m[2][0], m[2][0]});
    else if (cell.kind == CellKind::tetrahedron)
      for (unsigned int k = 0; k < 4; ++k)
        add({m[0][2], m[1][3], ring[k], ring[(k + 1) % 4]});
    else // Without a node in the middle, two of these four have no area.
      for (unsigned int k = 0,
                        center = middle_node<4>(list.face_nodes, {v[0], v[1], v[2], v[3]}).value_or(ring[0]);
           k < 4; ++k)
        add({center, ring[k], ring[(k + 1) % 4], center});
    return true;
  }

  const CellList &list;
  const std::vector<unsigned int> &copies;
  unsigned int parent = 0;
  Simplices result;
};
} // namespace

std::vector<unsigned int> first_copies(const CellList &list)
{
  std::vector<unsigned int> copies(list.vertices.size());
  std::iota(copies.begin(), copies.end(), 0);
  if (!list.is_patchwork)
    return copies;

  // Copies that were computed apart differ by rounding, often that of single precision. Along each axis, they
  // may differ by this share of the coordinates' size, but by no more than this share of the shortest edge.
  constexpr double rounding = 3e-7, edge_share = 0.01;
  double shortest = HUGE_VAL;
  for (const CellList::Cell &cell : list.cells)
    for (const std::vector<unsigned int> &face : shape_of(cell.kind).faces)
      for (std::size_t k = 0; k < face.size(); ++k) {
        const Vertex edge = difference(list.vertices[cell.vertices[face[k]]],
                                       list.vertices[cell.vertices[face[(k + 1) % face.size()]]]);
        const double length = std::max({std::abs(edge[0]), std::abs(edge[1]), std::abs(edge[2])});
        shortest = length > 0 ? std::min(shortest, length) : shortest;
      }

  // Vertices are sorted along one axis after the other, and parted wherever there is a gap.
  std::vector<unsigned int> order = copies;
  const auto group = [&](const auto &self, const auto first, const auto last,
                         const unsigned int axis) -> void {
    if (axis == list.dimension || last - first == 1) {
      const unsigned int least = *std::min_element(first, last);
      return (void)std::for_each(first, last, [&](const unsigned int v) { copies[v] = least; });
    }
    const auto x = [&](const unsigned int v) { return list.vertices[v][axis]; };
    std::sort(first, last, [&](const unsigned int a, const unsigned int b) { return x(a) < x(b); });
    for (auto start = first, end = first + 1; start != last; ++end)
      if (end == last || x(*end) - x(end[-1]) > std::min(edge_share * shortest,
                                                         rounding * std::max(std::abs(x(*end)), shortest))) {
        self(self, start, end, axis + 1);
        if ((start = end) == last)
          break;
      }
  };
  if (!order.empty())
    group(group, order.begin(), order.end(), 0);
  return copies;
}

Simplices split_into_simplices(const CellList &list, const std::vector<unsigned int> &copies,
                               const bool by_middle_nodes)
{
  return SimplexSplitter(list, copies).run(by_middle_nodes);
}

std::vector<std::array<int, 4>> find_neighbors(const Simplices &simplices,
                                               const std::vector<unsigned int> &copies,
                                               const unsigned int dimension)
{
  // Faces are filed under their least vertex, so that each is compared with few others.
  struct Face {
    unsigned int second, third, owner;
  };
  const auto for_each_face = [&](const auto &visit) {
    for (unsigned int s = 0; s < simplices.corners.size(); ++s)
      for (unsigned int k = 0; k <= dimension; ++k) {
        std::array<unsigned int, 3> key{~0U, ~0U, ~0U};
        for (unsigned int j = 0; j < dimension; ++j)
          key[j] = copies[simplices.corners[s][j < k ? j : j + 1]];
        const auto [least, greatest] = std::minmax({key[0], key[1], key[2]});
        visit(least, Face{key[0] ^ key[1] ^ key[2] ^ least ^ greatest, greatest, 4 * s + k});
      }
  };
  std::vector<unsigned int> ends(copies.size());
  for_each_face([&](const unsigned int least, const Face &) { ++ends[least]; });
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), 0U);
  std::vector<Face> faces(simplices.corners.size() * (dimension + 1));
  for_each_face([&](const unsigned int least, const Face &face) { faces[ends[least]++] = face; });

  std::vector<std::array<int, 4>> neighbors(
      simplices.corners.size(), {Simplices::none, Simplices::none, Simplices::none, Simplices::none});
  const auto key = [](const Face &face) { return std::pair(face.second, face.third); };
  for (std::size_t v = 0, first = 0; v < ends.size(); first = ends[v++]) {
    std::sort(faces.begin() + first, faces.begin() + ends[v],
              [&](const Face &a, const Face &b) { return key(a) < key(b); });
    for (std::size_t i = first; i + 1 < ends[v]; ++i)
      if (const Face &a = faces[i], &b = faces[i + 1]; key(a) == key(b)) {
        neighbors[a.owner / 4][a.owner % 4] = static_cast<int>(b.owner / 4);
        neighbors[b.owner / 4][b.owner % 4] = static_cast<int>(a.owner / 4);
      }
  }
  return neighbors;
}
} // namespace lsnn
