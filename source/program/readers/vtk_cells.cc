#include "readers/vtk_cells.h"

#include "base/format.h"
#include "geometry/vertex.h"
#include "mesh/cell_shapes.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
using NodeNumbers = std::vector<std::size_t>;

namespace vtk_type
{
constexpr std::size_t poly_line = 4, strip = 6, polygon = 7, pixel = 8, voxel = 11, pentagonal_prism = 15,
                      hexagonal_prism = 16, polyhedron = 42, lagrange_quadrilateral = 70,
                      lagrange_hexahedron = 72, lagrange_wedge = 73;
} // namespace vtk_type

[[noreturn]] void refuse_node_count(const MeshBuilder &mesh, const ElementLabel &label,
                                    const std::size_t type, const std::size_t n_nodes)
{
  mesh.fail_at(label.line,
               format("a cell of type %zu cannot have %zu nodes. Is the file damaged? Export the mesh again",
                      type, n_nodes));
}

ElementType vtk_element_type(const MeshBuilder &mesh, const ElementLabel &label, const std::size_t type,
                             const std::size_t n_nodes)
{
  using Kind = CellKind;
  // 0 nodes stands for any count.
  // clang-format off
  static const std::map<std::size_t, ElementType> types = {
      {0, {{}, 0}},                   {1, {{}, 1}},                   {2, {{}, 0}},
      {3, {{}, 2, true}},             {21, {{}, 3, true}},            {35, {{}, 4, true}},
      {68, {{}, 0, true}},            {5, {Kind::triangle, 3}},       {22, {Kind::triangle, 6}},
      {34, {Kind::triangle, 7}},      {69, {Kind::triangle, 0}},      {8, {Kind::quadrilateral, 4}},
      {9, {Kind::quadrilateral, 4}},  {23, {Kind::quadrilateral, 8}}, {28, {Kind::quadrilateral, 9}},
      {70, {Kind::quadrilateral, 0}}, {10, {Kind::tetrahedron, 4}},   {24, {Kind::tetrahedron, 10}},
      {71, {Kind::tetrahedron, 0}},   {11, {Kind::hexahedron, 8}},    {12, {Kind::hexahedron, 8}},
      {25, {Kind::hexahedron, 20}},   {29, {Kind::hexahedron, 27}},   {72, {Kind::hexahedron, 0}},
      {13, {Kind::prism, 6}},         {26, {Kind::prism, 15}},        {32, {Kind::prism, 18}},
      {73, {Kind::prism, 0}},         {14, {Kind::pyramid, 5}},       {27, {Kind::pyramid, 13}},
      {37, {Kind::pyramid, 19}}};
  // clang-format on
  const auto entry = types.find(type);
  if (entry == types.end())
    mesh.fail_at(
        label.line,
        format("cell type %zu is not supported. Save the mesh with linear, quadratic or Lagrange cells",
               type));
  ElementType found = entry->second;
  const std::size_t n_corners = found.kind ? shape_of(*found.kind).n_vertices : found.is_line ? 2 : 0;
  if ((found.n_nodes != 0 && n_nodes != found.n_nodes) || n_nodes < n_corners)
    refuse_node_count(mesh, label, type, n_nodes);
  found.order = NodeOrder::vtk;
  return found;
}

MeshBuilder::Vertices vertices_of(const MeshBuilder &mesh, const ElementLabel &label,
                                  const std::size_t *nodes, const std::size_t n)
{
  MeshBuilder::Vertices vertices(n);
  for (std::size_t i = 0; i < n; ++i)
    vertices[i] = mesh.vertex_of(label, nodes[i]);
  return vertices;
}

void add_face_stream(MeshBuilder &mesh, const ElementLabel &label, const NodeNumbers &stream)
{
  std::vector<MeshBuilder::Vertices> faces;
  std::size_t i = 1;
  for (; i < stream.size() && stream[i] < stream.size() - i; i += stream[i] + 1)
    faces.push_back(vertices_of(mesh, label, stream.data() + i + 1, stream[i]));
  if (i != stream.size() || faces.size() != stream[0])
    mesh.fail_at(label.line,
                 format("the faces of polyhedron %zu are damaged. Export the mesh again", label.number));
  mesh.add_polyhedron(label, std::move(faces));
}

void add_polygonal_prism(MeshBuilder &mesh, const ElementLabel &label, const NodeNumbers &nodes)
{
  const std::size_t n = nodes.size() / 2;
  const MeshBuilder::Vertices bottom = vertices_of(mesh, label, nodes.data(), n),
                              top = vertices_of(mesh, label, &nodes[n], n);
  std::vector<MeshBuilder::Vertices> faces = {bottom, top};
  for (std::size_t i = 0; i < n; ++i)
    faces.push_back({bottom[i], bottom[(i + 1) % n], top[(i + 1) % n], top[i]});
  mesh.add_polyhedron(label, std::move(faces));
}

/**
 * VTK 9 swapped the last two edges of a Lagrange hexahedron, and files do not reliably say which they use.
 */
void order_last_edges(const MeshBuilder &mesh, const ElementLabel &label, const std::array<int, 3> &degrees,
                      NodeNumbers &nodes)
{
  const auto inner = [&](const unsigned int d) -> std::size_t {
    return (degrees[0] > 0 ? degrees[d] : std::lround(std::cbrt(nodes.size())) - 1) - 1;
  };
  const std::size_t first = 8 + 4 * (inner(0) + inner(1)) + 2 * inner(2), second = first + inner(2);
  if (second == first || second + inner(2) > nodes.size())
    return;
  const auto at = [&](const std::size_t i) { return mesh.position(mesh.vertex_of(label, nodes[i])); };
  if (dot(difference(at(first), at(second)), difference(at(2), at(3))) < 0)
    std::swap_ranges(&nodes[first], &nodes[second], &nodes[second]);
}

void add_standard_cell(MeshBuilder &mesh, const ElementLabel &label, const std::size_t type,
                       NodeNumbers &nodes, const double *const degrees)
{
  ElementType element = vtk_element_type(mesh, label, type, nodes.size());
  // Pixels and voxels are numbered row by row.
  if (type == vtk_type::pixel || type == vtk_type::voxel)
    for (std::size_t v = 2; v < nodes.size(); v += 4)
      std::swap(nodes[v], nodes[v + 1]);
  if (degrees != nullptr &&
      (type == vtk_type::lagrange_quadrilateral || type == vtk_type::lagrange_hexahedron ||
       (type == vtk_type::lagrange_wedge && nodes.size() != 21))) {
    const Vertex given{degrees[0], degrees[type == vtk_type::lagrange_wedge ? 0 : 1],
                       type == vtk_type::lagrange_quadrilateral ? 1 : degrees[2]};
    if (given[0] >= 1 && given[1] >= 1 && given[2] >= 1 &&
        given[0] * given[1] * given[2] <= 2. * nodes.size())
      std::transform(given.begin(), given.end(), element.degrees.begin(),
                     [](const double n) { return static_cast<int>(n); });
  }
  if (type == vtk_type::lagrange_hexahedron && nodes.size() != 20)
    order_last_edges(mesh, label, element.degrees, nodes);
  mesh.add_element(label, element, nodes);
}

bool holds_tags(const CellList::Array &array)
{
  const std::string name = lower_case(array.name);
  for (const char *known :
       {"materialid", "materialids", "material_id", "material", "gmsh:physical", "cellentityids", "medit:ref",
        "nastran:ref", "avsucd:material", "cell_tags", "attribute"})
    if (name == known)
      return array.on_cells && array.n_components == 1;
  return false;
}
} // namespace

void add_vtk_cell(MeshBuilder &mesh, const ElementLabel &label, const std::size_t type,
                  std::vector<std::size_t> &nodes, const double *const degrees)
{
  if (type == vtk_type::poly_line) {
    for (std::size_t i = 1; i < nodes.size(); ++i)
      mesh.add_element(label, {{}, 2, true}, {nodes[i - 1], nodes[i]});
  } else if (type == vtk_type::strip) {
    // Strips turn corners by repeating a node.
    for (std::size_t i = 2; i < nodes.size(); ++i)
      if (nodes[i] != nodes[i - 1] && nodes[i] != nodes[i - 2] && nodes[i - 1] != nodes[i - 2])
        mesh.add_polygon(label, vertices_of(mesh, label, &nodes[i - 2], 3));
  } else if (type == vtk_type::polygon) {
    mesh.add_polygon(label, vertices_of(mesh, label, nodes.data(), nodes.size()));
  } else if (type == vtk_type::polyhedron) {
    add_face_stream(mesh, label, nodes);
  } else if (type == vtk_type::pentagonal_prism || type == vtk_type::hexagonal_prism) {
    if (nodes.size() != (type == vtk_type::pentagonal_prism ? 10 : 12))
      refuse_node_count(mesh, label, type, nodes.size());
    add_polygonal_prism(mesh, label, nodes);
  } else {
    add_standard_cell(mesh, label, type, nodes, degrees);
  }
}

void add_vtk_arrays(MeshBuilder &mesh, std::vector<CellList::Array> arrays)
{
  if (const auto tags = std::find_if(arrays.begin(), arrays.end(), holds_tags); tags != arrays.end())
    mesh.set_tags(tags->values);
  for (CellList::Array &array : arrays)
    if (array.name != "vtkGhostType" && array.name != "vtkGhostLevels") {
      mesh.add_array(std::move(array));
    } else if (array.n_components == 1) {
      // VTK's bits for a cell that another piece owns, one that finer cells cover, and a hidden one or point.
      const unsigned int mask = array.name != "vtkGhostType" ? (array.on_cells ? 255U : 0U)
                                : array.on_cells             ? 1U | 8U | 32U
                                                             : 2U;
      std::vector<bool> is_marked;
      for (const double value : array.values)
        is_marked.push_back(value > 0 && value < 256 && (static_cast<unsigned int>(value) & mask) != 0);
      mesh.drop_elements(is_marked, array.on_cells);
    }
}
} // namespace lsnn
