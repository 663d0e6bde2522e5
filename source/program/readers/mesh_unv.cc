// Gmsh's library skips Salome's pyramids and its groups (data set 2467) without a word.
#include "base/format.h"
#include "mesh/cell_shapes.h"
#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
namespace
{
struct UnvElement {
  ElementLabel label;
  ElementType type;
  std::vector<std::size_t> nodes;
};

/** An element of second order lists corners and middles in turn. These are their places in VTK's order. */
const std::vector<unsigned int> &unv_positions(const CellKind kind)
{
  static const std::array<std::vector<unsigned int>, 6> positions = {
      {{0, 2, 4, 1, 3, 5},
       {0, 2, 4, 6, 1, 3, 5, 7},
       {0, 2, 4, 9, 1, 3, 5, 6, 7, 8},
       {0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 13, 15, 17, 19, 8, 9, 10, 11},
       {0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8},
       {0, 2, 4, 6, 12, 1, 3, 5, 7, 8, 9, 10, 11}}};
  return positions.at(static_cast<std::size_t>(kind));
}

/** Its label, its type, its physical and its material property, its colour, and its nodes with their count.
 */
UnvElement read_unv_element(MeshScanner &in)
{
  UnvElement element{{in.whole("an element number"), in.line(), 0}, {{}, 0, false, NodeOrder::vtk}, {}};
  const std::size_t type = in.whole("an element type");
  in.skip("a physical property");
  element.label.tag = in.tag("a material property");
  in.skip("a colour");
  const std::size_t n = in.whole("a count of nodes");
  element.type.is_line = type < 40 && n > 1;
  for (int i = type < 40 ? 3 : 0; i > 0; --i)
    in.skip("a beam's orientation");
  while (element.nodes.size() < n)
    element.nodes.push_back(in.whole("a node number"));
  if (element.type.is_line)
    element.nodes = {element.nodes.front(), element.nodes.back()};
  // Above these come springs, masses and the like, and then Salome's pyramid.
  if (type < 40 || (type > 120 && type < 300))
    return element;
  for (const CellKind kind : {CellKind::triangle, CellKind::quadrilateral, CellKind::tetrahedron,
                              CellKind::hexahedron, CellKind::prism, CellKind::pyramid})
    if (const std::vector<unsigned int> &positions = unv_positions(kind);
        shape_of(kind).dimension == (type < 100 ? 2 : 3) &&
        (n == shape_of(kind).n_vertices || n == positions.size())) {
      element.type.kind = kind;
      const std::vector<std::size_t> listed = element.nodes;
      for (std::size_t k = 0; k < n && n == positions.size(); ++k)
        element.nodes[k] = listed[positions[k]];
      return element;
    }
  in.fail(
      format("element type %zu with %zu nodes is not supported. Export the mesh with order 1 or 2", type, n));
}

struct UnvGroup {
  int number;
  std::string name;
  std::vector<std::size_t> elements;
};

/** Its number, six more and its count of members; its name; and for each member its kind, its label and more.
 */
UnvGroup read_unv_group(MeshScanner &in, const int numbers_of_a_member)
{
  constexpr std::size_t element_kind = 8;
  UnvGroup group{in.tag("a group's number"), "", {}};
  for (int i = 0; i < 6; ++i)
    in.skip("an active set");
  std::size_t n = in.whole("a count of members");
  in.expect_line_end();
  for (group.name = trim(in.rest_of_line()); n > 0; --n) {
    const std::size_t kind = in.whole("a kind of member"), label = in.whole("a member");
    if (kind == element_kind)
      group.elements.push_back(label);
    for (int i = 2; i < numbers_of_a_member; ++i)
      in.skip("a part of a member");
  }
  return group;
}

/** Where there are groups, they replace the material properties. */
void apply_unv_groups(std::vector<UnvGroup> &groups, std::vector<UnvElement> &elements, MeshBuilder &mesh)
{
  NumberMap indices;
  for (std::size_t e = 0; e < elements.size() && !groups.empty(); ++e) {
    indices.insert(elements[e].label.number, e);
    elements[e].label.tag = 0;
  }
  // Salome counts from 0, which stands for no group here.
  const bool has_zero =
      std::any_of(groups.begin(), groups.end(), [](const UnvGroup &group) { return group.number == 0; });
  for (UnvGroup &group : groups) {
    group.number = std::clamp(group.number, 0, 1'000'000'000) + (has_zero ? 1 : 0);
    for (const std::size_t number : group.elements) {
      if (indices.find(number) == NumberMap::none)
        mesh.fail_at(0,
                     format("the group %s has the element %zu, which the file lacks. Export the mesh again",
                            excerpt(group.name).c_str(), number));
      UnvElement &element = elements[indices.find(number)];
      element.label.tag = mesh.groups.join(element.label.tag, group.number);
    }
    for (const unsigned int dimension : {1, 2, 3})
      mesh.groups.name(dimension, group.number, group.name);
  }
}
} // namespace

void read_unv(MeshScanner &in, MeshBuilder &mesh)
{
  std::vector<UnvElement> elements;
  std::vector<UnvGroup> groups;
  // A line of -1 opens and closes each data set.
  while (!in.peek().empty()) {
    in.expect("-1");
    const std::string set(in.word("the number of a data set"));
    in.rest_of_line();
    const bool has_long_members = set == "2435" || set == "2452" || set == "2467" || set == "2477";
    if (set == "71" || set == "780")
      in.fail("the data set " + set +
              " is obsolete, and is not supported. Export the mesh with the set 2412");
    if (set == "2411" || set == "781")
      while (in.peek() != "-1") {
        const std::size_t number = in.whole("a node number");
        in.rest_of_line();
        const auto next = [&] { return in.fortran_real(in.word("a coordinate"), "a coordinate"); };
        mesh.add_node(number, {next(), next(), next()});
      }
    else if (set == "2412")
      while (in.peek() != "-1") {
        mesh.check_cell_count(elements.size() + 1);
        elements.push_back(read_unv_element(in));
      }
    else if (has_long_members || set == "2429" || set == "2430" || set == "2432")
      while (in.peek() != "-1") {
        if (groups.push_back(read_unv_group(in, has_long_members ? 4 : 2)); groups.back().elements.empty())
          groups.pop_back();
      }
    // In the data of other sets, a -1 takes more columns than the mark's six.
    for (std::string_view line; trimmed(line) != "-1" || line.find('-') > 4; line = in.rest_of_line())
      if (in.exhausted())
        in.unexpected({}, "the -1 that closes a data set");
  }
  apply_unv_groups(groups, elements, mesh);
  for (const UnvElement &element : elements)
    mesh.add_element(element.label, element.type, element.nodes);
}
} // namespace lsnn
