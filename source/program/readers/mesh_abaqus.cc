#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/** A type's name is a family, then mostly the count of nodes, then letters for the formulation. */
ElementType element_type(const MeshScanner &in, const std::string &name)
{
  using Kind = CellKind;
  static const std::map<std::size_t, Kind> surfaces = {{3, Kind::triangle},
                                                       {6, Kind::triangle},
                                                       {4, Kind::quadrilateral},
                                                       {8, Kind::quadrilateral},
                                                       {9, Kind::quadrilateral}};
  static const std::map<std::size_t, Kind> solids = {
      {4, Kind::tetrahedron}, {10, Kind::tetrahedron}, {8, Kind::hexahedron}, {20, Kind::hexahedron},
      {27, Kind::hexahedron}, {6, Kind::prism},        {15, Kind::prism},     {5, Kind::pyramid}};
  const auto is_in = [&](const std::string &family) { return name.compare(0, family.size(), family) == 0; };

  for (const char *family : {"t2d", "t3d", "b2", "b3", "r2d", "rb", "dc1d", "pipe", "mass", "spring", "conn"})
    if (is_in(family))
      return {};
  for (const auto &[n_nodes, kind] : solids)
    for (const char *family : {"c3d", "dc3d", "ac3d"})
      if (is_in(family + std::to_string(n_nodes)))
        return {kind, n_nodes};
  for (const auto &[n_nodes, kind] : surfaces)
    for (const char *family :
         {"cps", "cpe", "cpeg", "cax", "dcax", "dc2d", "ac2d", "m3d", "r3d", "sfm3d", "s", "ds", "stri"})
      if (is_in(family + std::to_string(n_nodes)))
        return {kind, n_nodes};
  in.fail("element type " + excerpt(name) + " is not supported. Use CPS3, CPS4, C3D4 or C3D8");
}

/** Passes comments, and says whether a line of data follows. */
bool has_data(MeshScanner &in)
{
  while (in.peek().substr(0, 2) == "**") {
    in.word("a comment");
    in.rest_of_line();
  }
  return !in.peek().empty() && in.peek()[0] != '*';
}

void skip_data(MeshScanner &in)
{
  while (has_data(in)) {
    in.word("data");
    in.rest_of_line();
  }
}

void read_nodes(MeshScanner &in, MeshBuilder &mesh)
{
  while (has_data(in)) {
    const std::size_t number = in.whole("a node number");
    CellList::Vertex position = {};
    for (std::size_t d = 0; d < 3 && (d < 2 || !in.at_line_end()); ++d)
      position[d] = in.real("a coordinate");
    mesh.add_node(number, position);
    in.rest_of_line();
  }
}

void read_elements(MeshScanner &in, MeshBuilder &mesh, const ElementType &type)
{
  if (!has_data(in))
    in.fail("*ELEMENT is followed by no elements. Is the file truncated? Export the mesh again");
  while (type.kind && has_data(in)) {
    mesh.read_element(in.whole("an element number"), type);
    in.expect_line_end();
  }
}

struct Keyword {
  std::string name, type;
  bool reads_a_file = false;
};

/** Abaqus ignores blanks and letter case in a keyword's line. */
Keyword read_keyword(MeshScanner &in)
{
  std::string line = lower_case(in.word("a keyword"));
  line += lower_case(in.rest_of_line());
  line.erase(std::remove_if(line.begin(), line.end(), [](const char c) { return c == ' ' || c == '\t'; }),
             line.end());
  const std::size_t type = line.find(",type=");
  return {trim(line.substr(0, line.find(','))),
          type == std::string::npos ? "" : line.substr(type + 6, line.find(',', type + 1) - type - 6),
          line.find(",input=") != std::string::npos};
}
} // namespace

void read_abaqus(MeshScanner &in, MeshBuilder &mesh)
{
  // Ignoring these would give another domain than the file means.
  static const std::set<std::string> generating = {"*include", "*ngen",  "*nfill", "*ncopy",
                                                   "*nmap",    "*elgen", "*elcopy"};
  std::size_t n_instances = 0;
  for (skip_data(in); !in.peek().empty(); skip_data(in)) {
    const Keyword keyword = read_keyword(in);
    const bool is_mesh = keyword.name == "*node" || keyword.name == "*element";
    n_instances += keyword.name == "*instance" ? 1 : 0;
    const bool moves = (keyword.name == "*instance" || keyword.name == "*system") && has_data(in);
    if (generating.count(keyword.name) > 0 || (is_mesh && keyword.reads_a_file) || moves || n_instances > 1)
      in.fail(excerpt(keyword.name) +
              " includes, generates or moves a part of the mesh, which is not supported. "
              "Export one flat file, without parts and assemblies");
    if (keyword.name == "*node")
      read_nodes(in, mesh);
    else if (keyword.name == "*element")
      read_elements(in, mesh, element_type(in, keyword.type));
  }
}
} // namespace lsnn
