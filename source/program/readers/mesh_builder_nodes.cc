// Keeps the nodes that an element of higher order has besides its corners.
#include "base/format.h"
#include "geometry/vertex.h"
#include "mesh/cell_shapes.h"
#include "readers/mesh_builder.h"

#include <algorithm>

namespace lsnn
{
const NodeLayout &MeshBuilder::layout_of(const ElementLabel &label, const ElementType &type,
                                         const std::size_t n_nodes)
{
  const auto [entry, is_new] = layouts.try_emplace({*type.kind, type.order, n_nodes, type.degrees});
  if (is_new)
    entry->second = make_layout(*type.kind, type.order, n_nodes, type.degrees);
  if (entry->second.nodes.empty())
    in.fail_at(label.line,
               format("element %zu is a %s with %zu nodes, and no such element is known. Export the "
                      "mesh with complete elements, or with order 2",
                      label.number, shape_of(*type.kind).name, n_nodes));
  return entry->second;
}

void MeshBuilder::add_middle_nodes(const NodeLayout &layout, const Vertices &nodes)
{
  for (const auto &[corners, middle] : layout.middles) {
    std::array<unsigned int, 4> key{~0U, ~0U, ~0U, ~0U};
    std::transform(corners.begin(), corners.end(), key.begin(),
                   [&](const unsigned int v) { return nodes[v]; });
    std::sort(key.begin(), key.end());
    if (corners.size() == 4)
      list.face_nodes.push_back({key, nodes[middle]});
    else if (key[0] != key[1])
      list.edge_nodes.push_back({{key[0], key[1]}, nodes[middle]});
  }
}

void MeshBuilder::keep_nodes(CellList::Cell &cell, const NodeLayout &layout, const Vertices &nodes)
{
  const auto known = std::find_if(list.layouts.begin(), list.layouts.end(),
                                  [&](const CellList::Layout &other) { return other.nodes == layout.nodes; });
  // No cell's entry may start at 0.
  list.node_lists.resize(std::max<std::size_t>(list.node_lists.size(), 1));
  cell.node_list = list.node_lists.size();
  list.node_lists.push_back(known - list.layouts.begin());
  list.node_lists.insert(list.node_lists.end(), nodes.begin(), nodes.end());
  if (known == list.layouts.end())
    list.layouts.push_back({layout.degree, layout.nodes});
}

void MeshBuilder::keep_bottom_nodes(CellList::Cell &bottom, const NodeLayout &layout, const Vertices &nodes)
{
  const auto place_of = [&](const unsigned int corner) {
    return layout.nodes[std::find(nodes.begin(), nodes.end(), bottom.vertices[corner]) - nodes.begin()];
  };
  const Vertex origin = place_of(0), a = difference(place_of(1), origin),
               b = difference(place_of(shape_of(bottom.kind).n_vertices - 1), origin), normal = cross(a, b);
  NodeLayout flat;
  flat.degree = layout.degree;
  flat.nodes = reference_corners(bottom.kind);
  Vertices own(bottom.vertices.begin(), bottom.vertices.begin() + flat.nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k)
    if (const Vertex x = difference(layout.nodes[k], origin);
        std::abs(dot(x, normal)) < 1e-9 && std::count(own.begin(), own.end(), nodes[k]) == 0) {
      flat.nodes.push_back(
          along({}, 1 / dot(normal, normal), {dot(cross(x, b), normal), dot(cross(a, x), normal), 0}));
      own.push_back(nodes[k]);
    }
  keep_nodes(bottom, flat, own);
}
} // namespace lsnn
