#include "mesh/linear_cells.h"

#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"
#include "base/range.h"
#include "geometry/vertex.h"
#include "mesh/cell_lattice.h"
#include "mesh/cell_shapes.h"
#include "mesh/fill_value.h"

// 1. curvature() finds how far a field is from linear in the cells, as a share of its range.
// 2. pieces_along_an_edge() turns that into one count for all cells, so that their pieces conform.
// 3. Cutter makes the pieces, with their tagged faces and their arrays.

namespace lsnn
{
namespace
{
/** A cell's nodes. Those of a linear cell are its corners. */
struct CellNodes {
  CellNodes(const CellList &list, const CellList::Cell &cell)
      : key(cell.kind, cell.node_list > 0 ? static_cast<int>(list.node_lists[cell.node_list]) : -1),
        vertices(cell.node_list > 0 ? &list.node_lists[cell.node_list + 1] : cell.vertices.data())
  {
  }

  /** The kind, and the index of the layout. */
  std::pair<CellKind, int> key;
  const unsigned int *vertices;
};

/** One value for each vertex, of a coordinate or of an array's component. */
struct NodalField {
  double operator[](const unsigned int vertex) const { return first[stride * vertex]; }

  /** Summing differences keeps a value exact that all nodes share. A fill value spreads. */
  double at(const NodeWeights::value_type &weights, const unsigned int *const vertices) const
  {
    const double base = (*this)[vertices[weights[0].first]];
    double sum = 0;
    for (const auto &[node, weight] : weights) {
      if ((*this)[vertices[node]] == fill)
        return fill;
      sum += weight * ((*this)[vertices[node]] - base);
    }
    return base + sum;
  }

  const double *first;
  std::size_t stride;
  double fill = NAN;
};

std::vector<NodalField> coordinate_fields(const CellList &list)
{
  const double *const first = list.vertices[0].data();
  return {{first, 3}, {first + 1, 3}, {first + 2, 3}};
}

std::vector<NodalField> fields_of(const CellList::Array &array)
{
  std::vector<NodalField> fields;
  const double fill = array.on_cells ? NAN : find_fill_value(array.values);
  for (unsigned int c = 0; c < array.n_components && !array.on_cells; ++c)
    fields.push_back({&array.values[c], array.n_components, fill});
  return fields;
}

/** For a vector, the components share the widest range, so that the noise in one does not count. */
double curvature(const CellList &list, const std::vector<NodalField> &components)
{
  std::map<int, NodeWeights> from_corners;
  double largest = 0, width = 0;
  for (const NodalField &field : components) {
    Range range;
    for (const CellList::Cell &cell : list.cells) {
      if (cell.node_list == 0)
        continue;
      const CellNodes nodes(list, cell);
      NodeWeights &weights = from_corners[nodes.key.second];
      if (weights.empty())
        weights = interpolation({1, reference_corners(cell.kind)}, list.layouts[nodes.key.second].nodes);
      for (std::size_t k = 0; k < weights.size(); ++k)
        if (const double value = field[nodes.vertices[k]], linear = field.at(weights[k], nodes.vertices);
            std::isfinite(value - linear) && value != field.fill && linear != field.fill) {
          range.include(value);
          largest = std::max(largest, std::abs(value - linear));
        }
    }
    width = std::max(width, range.empty() ? 0 : range.width());
  }
  return width > 0 ? largest / width : 0;
}

unsigned int degree_of_cells(const CellList &list)
{
  unsigned int degree = 1;
  for (const CellList::Layout &layout : list.layouts)
    degree = std::max(degree, layout.degree);
  return degree;
}

/**
 * Linear pieces are off by the curvature over the square of their count. The count is a multiple of the
 * degree, so that every node is a corner. It grows beyond the degree only while the simplices stay few.
 */
unsigned int pieces_along_an_edge(const CellList &list, const double curvature, const double accuracy,
                                  const double most_simplices)
{
  constexpr double straight = 1e-6;
  if (curvature < straight)
    return 1;
  double n_simplices = 0;
  for (const CellList::Cell &cell : list.cells)
    n_simplices += std::array{1, 2, 1, 6, 3, 2}.at(static_cast<std::size_t>(cell.kind));
  const auto count = [&](const unsigned int n) { return n_simplices * std::pow(n, list.dimension); };
  const unsigned int degree = degree_of_cells(list);
  if (count(degree) > 6. * limits::file_cells)
    throw error_at(list.source,
                   format("cut through their nodes, the cells give more than %zu simplices. Use a "
                          "coarser mesh, or save it with linear cells",
                          6 * limits::file_cells));
  // Above this degree, polynomials through evenly spaced nodes swing wildly between them.
  constexpr unsigned int highest_stable = 10;
  unsigned int n = degree;
  while (degree <= highest_stable && curvature > accuracy * n * n && count(n + degree) <= most_simplices)
    n += degree;
  return n;
}

class Cutter
{
public:
  Cutter(const CellList &list, const unsigned int n, const bool with_arrays) : list(list), n(n), result(list)
  {
    result.cells.clear();
    result.faces.clear();
    result.edge_nodes.clear();
    result.face_nodes.clear();
    result.layouts.clear();
    result.node_lists.clear();
    result.arrays.resize(with_arrays ? list.arrays.size() : 0);
    for (std::size_t a = 0; a < result.arrays.size(); ++a) {
      arrays.push_back(fields_of(list.arrays[a]));
      if (list.arrays[a].on_cells)
        result.arrays[a].values.clear();
    }
    for (const CellList::TaggedFace &face : list.faces)
      ids[sorted(face)] = face.id;
    for (std::size_t c = 0; c < list.cells.size(); ++c)
      cut(c);
    // Each cell has its own copies of the new vertices.
    result.is_patchwork = list.is_patchwork || result.vertices.size() > list.vertices.size();
  }

private:
  struct Pattern {
    CellLattice lattice;
    NodeWeights weights;
  };

  static std::array<unsigned int, 4> sorted(CellList::TaggedFace face)
  {
    std::fill(face.vertices.begin() + face.n_vertices, face.vertices.end(), ~0U);
    std::sort(face.vertices.begin(), face.vertices.end());
    return face.vertices;
  }

  static CellList::TaggedFace face_of(const CellList::Cell &cell, const std::vector<unsigned int> &corners)
  {
    CellList::TaggedFace face;
    for (const unsigned int corner : corners)
      face.vertices[face.n_vertices++] = cell.vertices[corner];
    return face;
  }

  const Pattern &pattern_of(const CellNodes &nodes)
  {
    auto known = patterns.find(nodes.key);
    if (known == patterns.end()) {
      const auto [kind, layout] = nodes.key;
      known = patterns.emplace(nodes.key, Pattern{{kind, n}, {}}).first;
      known->second.weights =
          interpolation(layout < 0 ? CellList::Layout{1, reference_corners(kind)} : list.layouts[layout],
                        known->second.lattice.points);
    }
    return known->second;
  }

  unsigned int vertex_at(const NodeWeights::value_type &weights, const unsigned int *const nodes)
  {
    if (weights.size() == 1)
      return nodes[weights[0].first];
    Vertex &position = result.vertices.emplace_back();
    for (unsigned int d = 0; d < 3; ++d)
      position[d] = coordinates[d].at(weights, nodes);
    for (std::size_t a = 0; a < arrays.size(); ++a)
      for (const NodalField &field : arrays[a])
        result.arrays[a].values.push_back(field.at(weights, nodes));
    return result.vertices.size() - 1;
  }

  void cut(const std::size_t c)
  {
    const CellList::Cell &cell = list.cells[c];
    const CellNodes nodes(list, cell);
    const Pattern &pattern = pattern_of(nodes);
    vertices.clear();
    for (const auto &weights : pattern.weights)
      vertices.push_back(vertex_at(weights, nodes.vertices));
    for (const CellList::Cell &piece : pattern.lattice.pieces) {
      CellList::Cell &added =
          result.cells.emplace_back(CellList::Cell{piece.kind, {}, cell.number, cell.line, cell.material});
      for (unsigned int v = 0; v < shape_of(piece.kind).n_vertices; ++v)
        added.vertices[v] = vertices[piece.vertices[v]];
      for (std::size_t a = 0; a < arrays.size(); ++a)
        if (const CellList::Array &array = list.arrays[a]; array.on_cells)
          std::copy_n(&array.values[c * array.n_components], array.n_components,
                      std::back_inserter(result.arrays[a].values));
    }
    for (const std::vector<unsigned int> &corners : shape_of(cell.kind).faces)
      if (const auto id = ids.find(sorted(face_of(cell, corners))); id != ids.end())
        tag_pieces(pattern.lattice, cell.kind, corners, id->second);
  }

  /** Tags those faces of the latest pieces that lie in one face of their cell. */
  void tag_pieces(const CellLattice &lattice, const CellKind kind, const std::vector<unsigned int> &corners,
                  const int id)
  {
    const std::vector<Vertex> &at = reference_corners(kind);
    const Vertex &origin = at[corners[0]];
    const Vertex normal = cross(difference(at[corners[1]], origin),
                                corners.size() == 2 ? Vertex{0, 0, 1} : difference(at[corners[2]], origin));
    for (const CellList::Cell &piece : lattice.pieces)
      for (const std::vector<unsigned int> &side : shape_of(piece.kind).faces) {
        CellList::TaggedFace face = face_of(piece, side);
        face.id = id;
        bool is_within = true;
        for (unsigned int v = 0; v < face.n_vertices; ++v) {
          is_within =
              is_within && std::abs(dot(normal, difference(lattice.points[face.vertices[v]], origin))) < 1e-9;
          face.vertices[v] = vertices[face.vertices[v]];
        }
        if (is_within)
          result.faces.push_back(face);
      }
  }

  const CellList &list;
  unsigned int n;
  const std::vector<NodalField> coordinates = coordinate_fields(list);
  std::vector<std::vector<NodalField>> arrays;
  std::map<std::array<unsigned int, 4>, int> ids;
  std::map<std::pair<CellKind, int>, Pattern> patterns;
  /** Of the points of the latest cell's lattice. */
  std::vector<unsigned int> vertices;

public:
  CellList result;
};

std::shared_ptr<const CellList> cut_if_needed(const std::shared_ptr<const CellList> &list,
                                              const unsigned int n, const bool with_arrays)
{
  return n == 1 ? list : std::make_shared<const CellList>(std::move(Cutter(*list, n, with_arrays).result));
}
} // namespace

std::shared_ptr<const CellList> with_low_order_shape(const std::shared_ptr<const CellList> &list)
{
  // The baselines start from these cells, so they stay fewer than those of arrays.
  constexpr double most_simplices = 20'000, accuracy = 1e-4;
  if (degree_of_cells(*list) <= 2)
    return list;
  return cut_if_needed(
      list, pieces_along_an_edge(*list, curvature(*list, coordinate_fields(*list)), accuracy, most_simplices),
      false);
}

LinearArrays with_linear_arrays(const std::shared_ptr<const CellList> &list, const double accuracy)
{
  // The survey of so many takes about a second.
  constexpr double most_simplices = 200'000;
  if (list->layouts.empty())
    return {list, 0};
  double largest = curvature(*list, coordinate_fields(*list));
  for (const CellList::Array &array : list->arrays)
    largest = std::max(largest, curvature(*list, fields_of(array)));
  const unsigned int n = pieces_along_an_edge(*list, largest, accuracy, most_simplices);
  return {cut_if_needed(list, n, true), largest / (n * n)};
}
} // namespace lsnn
