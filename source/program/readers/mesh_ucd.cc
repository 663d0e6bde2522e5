#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/** The count of arrays and their widths come first, then a line with each one's name and unit, then the rows.
 */
void read_ucd_arrays(MeshScanner &in, MeshBuilder &mesh, const bool on_cells, const std::size_t n_rows)
{
  std::vector<CellList::Array> arrays;
  for (std::size_t n = in.whole("a count of arrays"); n > 0; --n)
    arrays.push_back(
        {"", on_cells, static_cast<unsigned int>(std::clamp(in.tag("a count of components"), 1, 1000)), {}});
  in.expect_line_end();
  for (CellList::Array &array : arrays)
    array.name = split(in.rest_of_line(), ',')[0];
  NumberMap rows;
  for (std::size_t row = 0; row < n_rows; ++row) {
    const std::size_t number = in.whole("a node's or an element's number");
    if (on_cells ? !rows.insert(number, row) : mesh.find_vertex(number) != row)
      in.fail("the data are not in the order of the nodes, or repeat an element. Export the mesh again");
    for (CellList::Array &array : arrays)
      for (unsigned int c = 0; c < array.n_components; ++c)
        array.values.push_back(in.real("a value"));
    in.expect_line_end();
  }
  for (CellList::Array &array : arrays)
    mesh.add_array(std::move(array), rows);
}
} // namespace

void read_ucd(MeshScanner &in, MeshBuilder &mesh)
{
  static const std::map<std::string, ElementType> types = {
      {"pt", {std::nullopt, 1}},           {"line", {std::nullopt, 2, true}},
      {"tri", {CellKind::triangle, 3}},    {"quad", {CellKind::quadrilateral, 4}},
      {"tet", {CellKind::tetrahedron, 4}}, {"hex", {CellKind::hexahedron, 8}},
      {"prism", {CellKind::prism, 6}},     {"pyr", {CellKind::pyramid, 5}}};

  while (in.peek().substr(0, 1) == "#") {
    in.word("a comment");
    in.rest_of_line();
  }
  const std::size_t n_nodes = in.whole("UCD's count of nodes");
  const std::size_t n_elements = in.whole("UCD's count of elements");
  const bool has_node_data = !in.at_line_end() && in.whole("UCD's count of node data") > 0;
  const bool has_cell_data = !in.at_line_end() && in.whole("UCD's count of cell data") > 0;
  in.rest_of_line();
  for (std::size_t i = 0; i < n_nodes; ++i) {
    mesh.read_node(in.whole("a node number"));
    in.expect_line_end();
  }
  for (std::size_t i = 0; i < n_elements; ++i) {
    const std::size_t number = in.whole("an element number");
    const int material = in.tag("a material");
    const std::string_view name = in.word("an element type");
    const auto type = types.find(lower_case(name));
    if (type == types.end())
      in.unexpected(name, "an element type such as tri, quad, tet or hex");
    const std::size_t line = in.line();
    std::vector<std::size_t> nodes = mesh.read_node_numbers(type->second.n_nodes);
    // UCD lists a pyramid's tip first.
    if (type->second.kind == CellKind::pyramid)
      std::rotate(nodes.begin(), nodes.begin() + 1, nodes.end());
    mesh.add_element({number, line, material}, type->second, nodes);
    in.expect_line_end();
  }
  if (has_node_data)
    read_ucd_arrays(in, mesh, false, n_nodes);
  if (has_cell_data)
    read_ucd_arrays(in, mesh, true, n_elements);
  // DataOut gives each cell its own nodes.
  if (has_node_data && mesh.has_only_separate_cells())
    mesh.mark_as_patchwork();
}
} // namespace lsnn
