// Finds the edge or quadrilateral that each further node of a second-order element belongs to.
#include "mesh/cell_shapes.h"
#include "readers/mesh_builder.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
using EdgeList = std::vector<std::array<unsigned int, 2>>;

const EdgeList &edges_in_order(const CellKind kind, const NodeOrder order)
{
  // clang-format off
  static const std::array<EdgeList, 6> gmsh = {{
      {{0, 1}, {1, 2}, {2, 0}},
      {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
      {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
      {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
      {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
      {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}}}};
  static const std::array<EdgeList, 6> vtk = {{
      gmsh[0],
      gmsh[1],
      {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
      {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}},
      {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}},
      {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}}}};
  // clang-format on
  return (order == NodeOrder::gmsh ? gmsh : vtk).at(static_cast<std::size_t>(kind));
}

bool is_of_second_order(const CellKind kind, const std::size_t n_nodes)
{
  static const std::array<std::vector<std::size_t>, 6> counts = {
      {{6, 7}, {8, 9}, {10, 15}, {20, 27}, {15, 18, 21}, {13, 14, 19}}};
  const std::vector<std::size_t> &own = counts.at(static_cast<std::size_t>(kind));
  return std::find(own.begin(), own.end(), n_nodes) != own.end();
}
} // namespace

void MeshBuilder::add_middle_nodes(const ElementType &type, const Vertices &nodes)
{
  const CellKind kind = *type.kind;
  if (!is_of_second_order(kind, nodes.size())) {
    warn("only the corners of elements above the second order are used. Export the mesh with order 2");
    return;
  }
  const CellShape &shape = shape_of(kind);
  const EdgeList &edges = edges_in_order(kind, type.order);
  for (std::size_t e = 0; e < edges.size(); ++e)
    if (const auto [low, high] = std::minmax(nodes[edges[e][0]], nodes[edges[e][1]]); low != high)
      list.edge_nodes.push_back({{low, high}, nodes[shape.n_vertices + e]});

  const auto others = nodes.begin() + shape.n_vertices + edges.size();
  if (others == nodes.end())
    return;
  // Programs disagree on the order of the faces, so each takes the node that is nearest to the centre that
  // its edges imply: half the sum of their middles, less a quarter of the sum of its corners.
  static const CellShape::Lists itself = {{0, 1, 2, 3}};
  for (const Vertices &face : kind == CellKind::quadrilateral ? itself : shape.faces) {
    if (face.size() != 4)
      continue;
    CellList::Vertex center = {};
    const auto add = [&](const unsigned int vertex, const double weight) {
      for (unsigned int d = 0; d < 3; ++d)
        center[d] += weight * position(vertex)[d];
    };
    const auto has = [&](const unsigned int v) { return std::count(face.begin(), face.end(), v) > 0; };
    std::array<unsigned int, 4> corners = {};
    for (unsigned int v = 0; v < 4; ++v) {
      corners[v] = nodes[face[v]];
      add(corners[v], -0.25);
    }
    for (std::size_t e = 0; e < edges.size(); ++e)
      if (has(edges[e][0]) && has(edges[e][1]))
        add(nodes[shape.n_vertices + e], 0.5);
    const auto distance = [&](const unsigned int vertex) {
      const CellList::Vertex &x = position(vertex);
      return std::hypot(x[0] - center[0], x[1] - center[1], x[2] - center[2]);
    };
    std::sort(corners.begin(), corners.end());
    list.face_nodes.push_back(
        {corners, *std::min_element(others, nodes.end(),
                                    [&](const auto a, const auto b) { return distance(a) < distance(b); })});
  }
}
} // namespace lsnn
