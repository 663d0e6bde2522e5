#include "readers/vtk_cells.h"

#include "base/format.h"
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
                      hexagonal_prism = 16, polyhedron = 42, lagrange_triangle = 69,
                      lagrange_quadrilateral = 70, lagrange_hexahedron = 72;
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
  static const std::map<std::size_t, ElementType> types = {{0, {{}, 0}},
                                                           {1, {{}, 1}},
                                                           {2, {{}, 0}},
                                                           {3, {{}, 2, true}},
                                                           {21, {{}, 3, true}},
                                                           {35, {{}, 4, true}},
                                                           {68, {{}, 0, true}},
                                                           {5, {Kind::triangle, 3}},
                                                           {22, {Kind::triangle, 6}},
                                                           {34, {Kind::triangle, 7}},
                                                           {69, {Kind::triangle, 0}},
                                                           {8, {Kind::quadrilateral, 4}},
                                                           {9, {Kind::quadrilateral, 4}},
                                                           {23, {Kind::quadrilateral, 8}},
                                                           {28, {Kind::quadrilateral, 9}},
                                                           {70, {Kind::quadrilateral, 0}},
                                                           {10, {Kind::tetrahedron, 4}},
                                                           {24, {Kind::tetrahedron, 10}},
                                                           {71, {Kind::tetrahedron, 0}},
                                                           {11, {Kind::hexahedron, 8}},
                                                           {12, {Kind::hexahedron, 8}},
                                                           {25, {Kind::hexahedron, 20}},
                                                           {29, {Kind::hexahedron, 27}},
                                                           {72, {Kind::hexahedron, 0}},
                                                           {13, {Kind::prism, 6}},
                                                           {26, {Kind::prism, 15}},
                                                           {32, {Kind::prism, 18}},
                                                           {73, {Kind::prism, 0}},
                                                           {14, {Kind::pyramid, 5}},
                                                           {27, {Kind::pyramid, 13}},
                                                           {37, {Kind::pyramid, 19}}};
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

/** The order of a Lagrange cell that has the same in all directions, or else 0. */
std::size_t lagrange_order(const std::size_t type, const std::size_t n_nodes)
{
  for (std::size_t n = 2; n <= 64; ++n)
    if ((type == vtk_type::lagrange_triangle && n_nodes == n * (n + 1) / 2) ||
        (type == vtk_type::lagrange_quadrilateral && n_nodes == n * n) ||
        (type == vtk_type::lagrange_hexahedron && n_nodes == n * n * n))
      return n - 1;
  return 0;
}

/**
 * VTK 9 swapped the last two edges of a Lagrange hexahedron, and files do not reliably say which they use.
 */
void order_last_edges(const MeshBuilder &mesh, const ElementLabel &label, const std::size_t order,
                      NodeNumbers &nodes)
{
  const std::size_t m = order - 1, first = 8 + 10 * m, second = first + m;
  const auto at = [&](const std::size_t i) { return mesh.position(mesh.vertex_of(label, nodes[i])); };
  double alignment = 0;
  for (unsigned int d = 0; d < 3; ++d)
    alignment += (at(first)[d] - at(second)[d]) * (at(2)[d] - at(3)[d]);
  if (alignment < 0)
    std::swap_ranges(&nodes[first], &nodes[second], &nodes[second]);
}

/**
 * Where the lattice point (i, j, k) is among the nodes: corners come first, then edges, faces and the inside.
 */
std::size_t lattice_index(const std::size_t order, const bool is_solid, const std::size_t i,
                          const std::size_t j, const std::size_t k)
{
  const std::size_t m = order - 1, edges = is_solid ? 8 : 4, faces = edges + (is_solid ? 12 : 4) * m;
  const bool in_i = i % order != 0, in_j = j % order != 0, in_k = k % order != 0;
  const std::size_t a = i / order, b = j / order, c = k / order, corner = b == 0 ? a : 3 - a;
  if (!in_i && !in_j)
    return in_k ? edges + (8 + corner) * m + k - 1 : corner + 4 * c;
  if (!in_k && !in_j)
    return edges + (2 * b + 4 * c) * m + i - 1;
  if (!in_k && !in_i)
    return edges + (3 - 2 * a + 4 * c) * m + j - 1;
  if (!in_k)
    return faces + (is_solid ? 4 + c : 0) * m * m + (j - 1) * m + i - 1;
  if (!in_i)
    return faces + a * m * m + (k - 1) * m + j - 1;
  if (!in_j)
    return faces + (2 + b) * m * m + (k - 1) * m + i - 1;
  return faces + (5 + k) * m * m + (j - 1) * m + i - 1;
}

/** The nodes of a triangle are its corners, then its edges, and then a triangle of three orders less. */
std::size_t triangle_index(const std::size_t order, const std::size_t i, const std::size_t j)
{
  if (i > 0 && j > 0 && i + j < order)
    return 3 * order + triangle_index(order - 3, i - 1, j - 1);
  if (j == 0)
    return i == 0 ? 0 : i == order ? 1 : 2 + i;
  return j == order ? 2 : i > 0 ? 1 + order + j : 3 * order - j;
}

void cut_lagrange_cell(MeshBuilder &mesh, const ElementLabel &label, const CellKind kind,
                       const std::size_t order, const NodeNumbers &nodes)
{
  const bool is_solid = kind == CellKind::hexahedron;
  NodeNumbers corners;
  for (std::size_t k = 0; k < (is_solid ? order : 1); ++k)
    for (std::size_t j = 0; j < order; ++j)
      for (std::size_t i = 0; i < order; ++i)
        if (kind == CellKind::triangle) {
          const auto at = [&](const std::size_t a, const std::size_t b) {
            return nodes[triangle_index(order, i + a, j + b)];
          };
          if (i + j < order)
            mesh.add_element(label, {kind}, {at(0, 0), at(1, 0), at(0, 1)});
          if (i + j + 1 < order)
            mesh.add_element(label, {kind}, {at(1, 0), at(1, 1), at(0, 1)});
        } else {
          corners.clear();
          for (std::size_t v = 0; v < (is_solid ? 8 : 4); ++v)
            corners.push_back(
                nodes[lattice_index(order, is_solid, i + (v + 1) / 2 % 2, j + v / 2 % 2, k + v / 4)]);
          mesh.add_element(label, {kind}, corners);
        }
}

void add_standard_cell(MeshBuilder &mesh, const ElementLabel &label, const std::size_t type,
                       NodeNumbers &nodes)
{
  const ElementType element = vtk_element_type(mesh, label, type, nodes.size());
  // Pixels and voxels are numbered row by row.
  if (type == vtk_type::pixel || type == vtk_type::voxel)
    for (std::size_t v = 2; v < nodes.size(); v += 4)
      std::swap(nodes[v], nodes[v + 1]);
  const std::size_t order = type < vtk_type::lagrange_triangle ? 0 : lagrange_order(type, nodes.size());
  if (type == vtk_type::lagrange_hexahedron && order > 1)
    order_last_edges(mesh, label, order, nodes);

  if (order > 2 || (order == 2 && mesh.use() == MeshUse::data)) {
    cut_lagrange_cell(mesh, label, *element.kind, order, nodes);
  } else if (element.is_line && nodes.size() > 3) {
    // The ends come first. The pieces match those of the cut cell beside the line.
    std::rotate(nodes.begin() + 1, nodes.begin() + 2, nodes.end());
    add_vtk_cell(mesh, label, vtk_type::poly_line, nodes);
  } else {
    mesh.add_element(label, element, nodes);
  }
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
                  std::vector<std::size_t> &nodes)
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
    add_standard_cell(mesh, label, type, nodes);
  }
}

void add_vtk_arrays(MeshBuilder &mesh, std::vector<CellList::Array> arrays)
{
  if (const auto tags = std::find_if(arrays.begin(), arrays.end(), holds_tags); tags != arrays.end())
    mesh.set_tags(tags->values);
  for (CellList::Array &array : arrays)
    if (array.name != "vtkGhostType" && array.name != "vtkGhostLevels") {
      mesh.add_array(std::move(array));
    } else if (array.on_cells) {
      // VTK's bits for a cell that another piece owns, one that finer cells cover, and a hidden one.
      const unsigned int mask = array.name == "vtkGhostType" ? 1U | 8U | 32U : 255U;
      std::vector<bool> is_ghost;
      for (const double value : array.values)
        is_ghost.push_back(value > 0 && value < 256 && (static_cast<unsigned int>(value) & mask) != 0);
      mesh.drop_elements(is_ghost);
    }
}
} // namespace lsnn
