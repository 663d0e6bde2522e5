// Every format lists an element's corners, and then the nodes inside each edge, each face and the element, in
// an order of its own. Places are counted in steps of the lattice of nodes until the end.
#include "readers/node_layout.h"

#include "geometry/vertex.h"
#include "mesh/cell_shapes.h"
#include "text/text.h"

namespace lsnn
{
namespace
{
/** Each word gives the corners of an edge or a face, and '*' is the inside. */
const char *parts_of(const CellKind kind, const NodeOrder order)
{
  // In the order of CellKind. Where Abaqus and Nastran have none, they do as VTK does.
  static constexpr const char *parts[4][6] = {
      {"01 12 20 *", "01 12 23 30 *", "01 12 20 30 32 31 021 013 032 312 *",
       "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 *",
       "01 02 03 12 14 25 34 35 45 0143 0352 1254", "01 03 04 12 14 23 24 34 0321"},
      {"01 12 20 *", "01 12 32 03 *", "01 12 20 03 13 23 013 231 032 021 *",
       "01 12 32 03 45 56 76 47 04 15 26 37 0374 1265 0154 3267 0123 4567 *",
       "01 12 20 34 45 53 03 14 25 012 345 0143 1254 2035 *",
       "01 12 23 30 04 14 24 34 0123 014 124 234 304 *"},
      {{}, {}, {}, "01 12 23 30 45 56 67 74 04 15 26 37 * 0123 4567 0154 1265 2376 3047"},
      {{}, {}, {}, "01 12 23 30 04 15 26 37 45 56 67 74", "01 12 20 03 14 25 34 45 53"}};
  const char *const own = parts[static_cast<int>(order)][static_cast<int>(kind)];
  return own != nullptr ? own : parts_of(kind, NodeOrder::vtk);
}

double steps_between(const Vertex &a, const Vertex &b)
{
  return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])});
}

Vertex step_towards(const Vertex &from, const Vertex &to)
{
  const double n = steps_between(from, to);
  return {(to[0] - from[0]) / n, (to[1] - from[1]) / n, (to[2] - from[2]) / n};
}

/** The inner nodes, row by row along the edges that lead from the first corner to `ends`. */
void add_rows(const Vertex &first, const std::vector<Vertex> &ends, const bool is_triangular,
              NodeLayout &layout)
{
  const auto count = [&](const std::size_t d) { return d < ends.size() ? steps_between(first, ends[d]) : 2; };
  for (int k = 1; k < count(2); ++k)
    for (int j = 1; j < count(1); ++j)
      for (int i = 1; i + (is_triangular ? j : 0) < count(0); ++i) {
        Vertex &node = layout.nodes.emplace_back(first);
        for (std::size_t d = 0; d < ends.size(); ++d)
          node = along(node, std::array{i, j, k}[d], step_towards(first, ends[d]));
      }
}

/** `has_bubbles` gives a node also to each part that is too small for one. */
void add_nodes(const CellKind kind, const std::vector<Vertex> &corners, const NodeOrder order,
               const bool has_bubbles, NodeLayout &layout)
{
  layout.nodes.insert(layout.nodes.end(), corners.begin(), corners.end());
  for (const std::string &word : split(parts_of(kind, order), ' ')) {
    std::vector<unsigned int> indices;
    std::vector<Vertex> part;
    Vertex middle{};
    for (unsigned int i = 0; i < (word == "*" ? corners.size() : word.size()); ++i) {
      part.push_back(corners[indices.emplace_back(word == "*" ? i : word[i] - '0')]);
      middle = between(middle, 1. / part.size(), part.back());
    }
    const CellKind own = word == "*" ? kind : part.size() == 3 ? CellKind::triangle : CellKind::quadrilateral;
    const CellShape &shape = shape_of(own);
    const bool is_simplex = shape.n_vertices == shape.dimension + 1;
    const std::size_t first = layout.nodes.size();
    if (part.size() == 2) {
      add_rows(part[0], {part[1]}, false, layout);
    } else if (kind == CellKind::prism || (!is_simplex && order != NodeOrder::gmsh)) {
      std::vector<Vertex> ends;
      for (const unsigned int v : shape.neighbors[0])
        ends.push_back(part[v]);
      add_rows(part[0], ends, own != CellKind::quadrilateral && own != CellKind::hexahedron, layout);
    } else {
      // The inner nodes are those of a smaller element of the same kind.
      const double inner_degree = steps_between(part[0], part[1]) - (is_simplex ? shape.n_vertices : 2);
      std::vector<Vertex> inner = part;
      for (std::size_t v = 0; v < part.size(); ++v)
        for (const unsigned int neighbor : shape.neighbors[v])
          inner[v] = along(inner[v], 1, step_towards(part[v], part[neighbor]));
      if (inner_degree > 0)
        add_nodes(own, inner, order, false, layout);
      else if (inner_degree == 0)
        layout.nodes.push_back(inner[0]);
    }
    if (has_bubbles && layout.nodes.size() == first)
      layout.nodes.push_back(middle);
    if (layout.degree == 2 && layout.nodes.size() > first && own == CellKind::quadrilateral)
      layout.middles.emplace_back(indices, first);
  }
}
} // namespace

NodeLayout make_layout(const CellKind kind, const NodeOrder order, const std::size_t n_nodes,
                       const std::array<int, 3> degrees)
{
  const CellShape &shape = shape_of(kind);
  const auto complete = [&](const std::array<int, 3> &along_axes, const bool has_bubbles) {
    NodeLayout layout;
    layout.degree = *std::max_element(along_axes.begin(), along_axes.begin() + shape.dimension);
    std::vector<Vertex> corners = reference_corners(kind);
    for (Vertex &corner : corners)
      corner = {corner[0] * along_axes[0], corner[1] * along_axes[1], corner[2] * along_axes[2]};
    add_nodes(kind, corners, order, has_bubbles, layout);
    for (Vertex &node : layout.nodes)
      node = {node[0] / along_axes[0], node[1] / along_axes[1], node[2] / along_axes[2]};
    return layout;
  };
  if (degrees[0] > 0) {
    NodeLayout layout = complete(degrees, false);
    return layout.nodes.size() == n_nodes ? layout : NodeLayout();
  }
  const std::size_t n_edges =
      shape.dimension == 2 ? shape.n_vertices : shape.n_vertices + shape.faces.size() - 2;
  for (int degree = 2; degree == 2 || kind != CellKind::pyramid; ++degree) {
    NodeLayout layout = complete({degree, degree, degree}, false);
    if (degree == 2 && layout.nodes.size() < n_nodes && complete({2, 2, 2}, true).nodes.size() == n_nodes)
      return complete({2, 2, 2}, true);
    // Some elements of second order have nodes only on their edges.
    if (degree == 2 && n_nodes == shape.n_vertices + n_edges) {
      layout.nodes.resize(n_nodes);
      layout.middles.resize(n_edges);
    }
    if (layout.nodes.size() >= n_nodes)
      return layout.nodes.size() == n_nodes ? layout : NodeLayout();
  }
  return {};
}
} // namespace lsnn
