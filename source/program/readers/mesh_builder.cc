#include "readers/mesh_builder.h"

#include "base/format.h"
#include "base/limits.h"
#include "mesh/cell_shapes.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
std::string too_many(const char *things, const std::size_t limit)
{
  return format("the mesh has more than %zu %s. Use a coarser one", limit, things);
}

bool repeats_a_corner(const MeshBuilder::Vertices &vertices, const unsigned int n_corners)
{
  unsigned int n_equal = 0;
  for (unsigned int v = 1; v < n_corners; ++v)
    for (unsigned int w = 0; w < v; ++w)
      n_equal += vertices[v] == vertices[w] ? 1 : 0;
  return n_equal > 0;
}
} // namespace

MeshBuilder::MeshBuilder(MeshScanner &in, const unsigned int dimension, const MeshUse use)
    : in(in), purpose(use), list{in.name(), dimension, {}, {}}
{
}

void MeshBuilder::warn(const std::string &text)
{
  const std::string warning = list.source + ": " + text;
  if (std::find(list.warnings.begin(), list.warnings.end(), warning) == list.warnings.end())
    list.warnings.push_back(warning);
}

void MeshBuilder::check_node_count(const std::size_t n_pending) const
{
  if (n_pending >= limits::mesh_nodes - list.vertices.size())
    in.fail(too_many("nodes", limits::mesh_nodes));
}

void MeshBuilder::check_cell_count(const std::size_t n_cells) const
{
  if (n_cells > limits::file_cells)
    in.fail(too_many("cells", limits::file_cells));
}

void MeshBuilder::add_node(const std::size_t number, const CellList::Vertex &position)
{
  for (const double x : position)
    if (!(std::abs(x) <= limits::mesh_coordinate))
      in.fail(
          format("node %zu has the coordinate %g. Is the file damaged? Export the mesh again", number, x));
  check_node_count(0);
  if (!vertex_of_node.insert(number, list.vertices.size()))
    in.fail(format("node %zu is defined twice. Export the mesh as one part", number));
  greatest_node = std::max(greatest_node, number);
  list.vertices.push_back(position);
}

void MeshBuilder::read_node(const std::size_t number, const std::size_t n_bytes)
{
  CellList::Vertex position;
  for (double &x : position)
    x = in.real("a coordinate", n_bytes);
  add_node(number, position);
}

unsigned int MeshBuilder::vertex_of(const ElementLabel &label, const std::size_t node) const
{
  const unsigned int vertex = find_vertex(node);
  if (vertex == NumberMap::none)
    in.fail_at(label.line,
               format("element %zu uses node %zu, which is not defined before it. Export the mesh again",
                      label.number, node));
  return vertex;
}

const std::vector<std::size_t> &MeshBuilder::read_node_numbers(const std::size_t n_nodes,
                                                               const std::size_t n_bytes)
{
  node_buffer.resize(n_nodes);
  for (std::size_t &node : node_buffer)
    node = in.whole("a node number", n_bytes);
  const bool may_lack_a_digit = node_buffer.back() <= greatest_node / 10;
  if (in.exhausted() && may_lack_a_digit)
    in.fail("the file stops in an element. Is it truncated? If not, end its last line");
  return node_buffer;
}

void MeshBuilder::store(Cells &cells, const ElementLabel &label, const CellKind kind, const Vertices &corners)
{
  check_cell_count(cells.size() + 1);
  CellList::Cell &cell = cells.emplace_back(CellList::Cell{kind, {}, label.number, label.line, label.tag});
  std::copy_n(corners.begin(), std::min<std::size_t>(corners.size(), shape_of(kind).n_vertices),
              cell.vertices.begin());
}

void MeshBuilder::add_element(const ElementLabel &label, const ElementType &type,
                              const std::vector<std::size_t> &nodes)
{
  if (!type.kind) {
    // Files list lines to nodes that belong to no cell, such as the centre of an arc, and omit those nodes.
    if (type.is_line && find_vertex(nodes[0]) != NumberMap::none && find_vertex(nodes[1]) != NumberMap::none)
      store(segments, label, {}, {find_vertex(nodes[0]), find_vertex(nodes[1])});
    return;
  }
  const CellShape &shape = shape_of(*type.kind);
  Vertices &vertices = vertex_buffer;
  vertices.resize(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k)
    if ((vertices[k] = find_vertex(nodes[k])) == NumberMap::none)
      vertex_of(label, nodes[k]); // throws
  const NodeLayout *const layout =
      nodes.size() > shape.n_vertices ? &layout_of(label, type, nodes.size()) : nullptr;
  if (layout != nullptr)
    add_middle_nodes(*layout, vertices);

  const bool is_whole = !repeats_a_corner(vertices, shape.n_vertices);
  if (is_whole && shape.dimension <= list.dimension) {
    Cells &cells = shape.dimension == 2 ? surfaces : volumes;
    store(cells, label, *type.kind, vertices);
    if (layout != nullptr)
      keep_nodes(cells.back(), *layout, vertices);
    return;
  }
  if (shape.dimension == 2) {
    add_polygon(label, {vertices.begin(), vertices.begin() + shape.n_vertices});
  } else {
    std::vector<Vertices> faces = shape.faces;
    for (Vertices &face : faces)
      for (unsigned int &corner : face)
        corner = vertices[corner];
    add_polyhedron(label, std::move(faces));
  }
  if (layout != nullptr && is_whole)
    keep_bottom_nodes(volumes.back(), *layout, vertices);
  has_lost_nodes = has_lost_nodes || (layout != nullptr && !is_whole);
}

void MeshBuilder::reserve(const std::size_t n_nodes, const std::size_t n_cells)
{
  list.vertices.reserve(std::min(n_nodes, limits::mesh_nodes));
  (list.dimension == 2 ? surfaces : volumes).reserve(std::min(n_cells, limits::file_cells));
}

void MeshBuilder::add_period(CellList::Vertex period)
{
  const double length = std::hypot(period[0], period[1], period[2]);
  if (!(length > 0 && length <= limits::mesh_coordinate))
    return;
  for (const CellList::Vertex &known : list.periods)
    for (const double sign : {1., -1.})
      if (std::hypot(period[0] - sign * known[0], period[1] - sign * known[1], period[2] - sign * known[2]) <=
          1e-6 * length)
        return;
  list.periods.push_back(period);
}

void MeshBuilder::add_array(CellList::Array array, std::optional<NumberMap> rows)
{
  array.name = clean_text(array.name);
  list.arrays.push_back(std::move(array));
  rows_of_arrays.push_back(std::move(rows));
}

void MeshBuilder::set_tags(const std::vector<double> &tags)
{
  for (Cells *cells : {&segments, &surfaces, &volumes})
    for (CellList::Cell &cell : *cells)
      if (const double tag = tags.at(cell.number); std::abs(tag) < 0x1p31)
        cell.material = static_cast<int>(tag);
}

void MeshBuilder::drop_elements(const std::vector<bool> &is_marked, const bool by_number)
{
  const auto is_hidden = [&](const unsigned int vertex) {
    return vertex < is_marked.size() && is_marked[vertex];
  };
  for (Cells *cells : {&segments, &surfaces, &volumes}) {
    const auto is_dropped = [&](const CellList::Cell &cell) {
      const unsigned int n = cells == &segments ? 2 : shape_of(cell.kind).n_vertices;
      return by_number ? is_marked.at(cell.number)
                       : std::any_of(cell.vertices.begin(), cell.vertices.begin() + n, is_hidden);
    };
    cells->erase(std::remove_if(cells->begin(), cells->end(), is_dropped), cells->end());
  }
}

bool MeshBuilder::has_only_separate_cells() const
{
  const Cells &cells = volumes.empty() ? surfaces : volumes;
  std::vector<bool> is_used(list.vertices.size());
  for (const CellList::Cell &cell : cells)
    for (unsigned int v = 0; v < shape_of(cell.kind).n_vertices; ++v) {
      if (is_used[cell.vertices[v]])
        return false;
      is_used[cell.vertices[v]] = true;
    }
  return cells.size() > 1;
}
} // namespace lsnn
