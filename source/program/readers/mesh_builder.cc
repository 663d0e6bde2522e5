#include "readers/mesh_builder.h"

#include "base/format.h"
#include "base/limits.h"
#include "mesh/cell_shapes.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
std::string too_many(const char *things, const std::size_t limit)
{
  return format("the mesh has more than %zu %s. Use a coarser one: it only has to describe the domain", limit,
                things);
}
} // namespace

MeshBuilder::MeshBuilder(MeshScanner &in, const unsigned int dimension)
    : in(in), list{in.name(), dimension, {}, {}}
{
}

void MeshBuilder::check_node_count(const std::size_t n_pending) const
{
  if (list.vertices.size() + n_pending >= limits::mesh_nodes)
    in.fail(too_many("nodes", limits::mesh_nodes));
}

void MeshBuilder::add_node(const std::size_t number, const CellList::Vertex &position)
{
  for (const double x : position)
    if (!(std::abs(x) <= limits::mesh_coordinate))
      in.fail(
          format("node %zu has the coordinate %g. Is the file damaged? Export the mesh again", number, x));
  check_node_count(0);
  if (!vertex_of_node.emplace(number, list.vertices.size()).second)
    in.fail(format("node %zu is defined twice. Export the mesh as one part", number));
  list.vertices.push_back(position);
}

void MeshBuilder::read_node(const std::size_t number, const std::size_t n_bytes)
{
  CellList::Vertex position;
  for (double &x : position)
    x = in.real("a coordinate", n_bytes);
  add_node(number, position);
}

void MeshBuilder::add_cell(CellList::Cell cell, const std::vector<std::size_t> &nodes)
{
  const CellShape &shape = shape_of(cell.kind);
  if (shape.dimension > list.dimension)
    in.fail_at(cell.line,
               format("element %zu is a %s, but Dimension is %u. Set Dimension = 3, or use a 2D mesh",
                      cell.number, shape.name, list.dimension));
  if (shape.dimension < list.dimension) {
    has_surface = true;
    return;
  }
  for (unsigned int v = 0; v < shape.n_vertices; ++v) {
    const auto vertex = vertex_of_node.find(nodes.at(v));
    if (vertex == vertex_of_node.end())
      in.fail_at(cell.line,
                 format("element %zu uses node %zu, which is not defined before it. Export the mesh again",
                        cell.number, nodes[v]));
    cell.vertices[v] = vertex->second;
  }

  // Gmsh 2.2 repeats an element, under a new number, for each physical group that it is in.
  std::array<unsigned int, 8> sorted = cell.vertices;
  std::sort(sorted.begin(), sorted.end());
  if (!seen.emplace(cell.kind, sorted).second)
    return;
  if (list.cells.size() == limits::mesh_cells)
    in.fail_at(cell.line, too_many("cells", limits::mesh_cells));
  list.cells.push_back(cell);
}

void MeshBuilder::read_element(const std::size_t number, const ElementType &type, const std::size_t n_bytes)
{
  const std::size_t line = in.line();
  std::vector<std::size_t> nodes(type.n_nodes);
  for (std::size_t &node : nodes)
    node = in.whole("a node number", n_bytes);
  const bool may_lack_a_digit =
      !vertex_of_node.empty() && nodes.back() <= vertex_of_node.rbegin()->first / 10;
  if (in.exhausted() && may_lack_a_digit)
    in.fail("the file stops in an element. Is it truncated? If not, end its last line");
  if (type.kind)
    add_cell({*type.kind, {}, number, line}, nodes);
}

void MeshBuilder::check_flat() const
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
  if (height > 1e-8 * size)
    in.fail_at(highest->line,
               format("z varies by %g at element %zu, but Dimension is 2. Draw the domain in the x-y "
                      "plane, or mesh its volume and set Dimension = 3",
                      height, highest->number));
}

CellList MeshBuilder::finish()
{
  if (list.cells.empty() && has_surface)
    in.fail(
        "the mesh has only surface elements, but Dimension is 3. Set Dimension = 2, or mesh the volume (in "
        "Gmsh: -3, with a Physical Volume)");
  if (list.cells.empty())
    in.fail(format("the file has no %uD elements. Is it truncated? In Gmsh, mesh with -%u and put the domain "
                   "in a Physical %s",
                   list.dimension, list.dimension, list.dimension == 2 ? "Surface" : "Volume"));
  if (list.dimension == 2)
    check_flat();
  return std::move(list);
}
} // namespace lsnn
