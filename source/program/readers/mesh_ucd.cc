#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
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
}
} // namespace lsnn
