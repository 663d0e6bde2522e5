// Gmsh's library skips prisms and pyramids without a word, and takes a plane mesh's references for z.
#include "readers/mesh_formats.h"
#include "text/text.h"

namespace lsnn
{
void read_medit(MeshScanner &in, MeshBuilder &mesh)
{
  using Kind = CellKind;
  static const std::map<std::string, ElementType> types = {
      {"edges", {{}, 2, true}},
      {"edgesp2", {{}, 3, true}},
      {"triangles", {Kind::triangle, 3}},
      {"trianglesp2", {Kind::triangle, 6}},
      {"quadrilaterals", {Kind::quadrilateral, 4}},
      {"quadrilateralsq2", {Kind::quadrilateral, 9}},
      {"tetrahedra", {Kind::tetrahedron, 4}},
      {"tetrahedrap2", {Kind::tetrahedron, 10, false, NodeOrder::vtk}},
      {"hexahedra", {Kind::hexahedron, 8}},
      {"hexaedra", {Kind::hexahedron, 8}},
      {"prisms", {Kind::prism, 6}},
      {"pentahedra", {Kind::prism, 6}},
      {"pyramids", {Kind::pyramid, 5}}};
  std::size_t dimension = 3, n_elements = 0;
  for (std::string keyword; keyword != "end";) {
    const std::string_view word = in.word("the keyword End");
    keyword = lower_case(word);
    if (keyword[0] == '#') {
      in.rest_of_line();
    } else if (keyword == "dimension") {
      dimension = in.whole("a dimension") == 2 ? 2 : 3;
    } else if (keyword == "vertices") {
      for (std::size_t node = 1, n = in.whole("a count of vertices"); node <= n; ++node) {
        CellList::Vertex position{};
        for (std::size_t d = 0; d < dimension; ++d)
          position[d] = in.fortran_real(in.word("a coordinate"), "a coordinate");
        in.tag("a reference");
        mesh.add_node(node, position);
      }
    } else if (const auto type = types.find(keyword); type != types.end()) {
      for (std::size_t n = in.whole("a count of elements"); n > 0; --n) {
        const std::vector<std::size_t> &nodes = mesh.read_node_numbers(type->second.n_nodes);
        const int reference = in.tag("a reference");
        mesh.add_element({++n_elements, in.line(), reference}, type->second, nodes);
      }
    } else if (!is_letter(keyword[0]) && keyword[0] != '"') {
      in.unexpected(word, "a keyword such as Triangles");
    } else {
      for (const auto &[name, known] : types)
        if (keyword.rfind(name, 0) == 0 && (keyword[name.size()] == 'p' || keyword[name.size()] == 'q'))
          in.fail(excerpt(word) + " is not supported. Export the mesh with order 1, or as a Gmsh file");
      // Other sections, such as Corners or Normals, say nothing of the domain.
      while (!in.peek().empty() && !is_letter(in.peek()[0]) && in.peek()[0] != '#')
        in.word("a number");
    }
  }
}
} // namespace lsnn
