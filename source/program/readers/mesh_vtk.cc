#include "base/format.h"
#include "mesh/cell_shapes.h"
#include "readers/mesh_formats.h"
#include "text/text.h"

namespace lsnn
{
namespace
{
using Encoding = MeshScanner::Encoding;

/** Passes the FIELD and METADATA blocks that VisIt and ParaView put between the sections. */
void find_section(MeshScanner &in, const std::string &keyword)
{
  in.encoding = Encoding::text;
  if (const std::string next = lower_case(in.peek()); next == "field" || next == "metadata")
    while (lower_case(in.peek()) != lower_case(keyword)) {
      in.word(keyword.c_str());
      in.rest_of_line();
    }
  in.expect(keyword);
}

/** Reads the name of a type of number, and gives its size in a binary file. */
std::size_t read_size(MeshScanner &in, const std::map<std::string, std::size_t> &sizes)
{
  const std::string_view name = in.word("a type of number");
  if (const auto entry = sizes.find(lower_case(name)); entry != sizes.end())
    return entry->second;
  in.unexpected(name, "a type of number such as " + sizes.begin()->first);
}

void start_data(MeshScanner &in, const Encoding encoding)
{
  if (encoding != Encoding::text)
    in.expect_line_end();
  in.encoding = encoding;
}

/**
 * Where the cells' nodes are. The types come after them, so the nodes are passed once and read when the types
 * are known, which needs no memory for a count that the file only claims.
 */
struct Cells {
  std::size_t count, n_entries;
  MeshScanner nodes;
  /** Stands after the first offset. Without it, each cell starts with its count of nodes. */
  std::optional<MeshScanner> offsets;
  std::size_t node_bytes = 4, offset_bytes = 4;
};

Cells pass_cells(MeshScanner &in, const Encoding encoding)
{
  static const std::map<std::string, std::size_t> sizes = {
      {"int", 4}, {"long", 8}, {"vtktypeint32", 4}, {"vtktypeint64", 8}};
  find_section(in, "CELLS");
  Cells cells = {in.whole("a count of cells"), in.whole("a count of entries"), in, std::nullopt};
  if (lower_case(in.peek()) == "offsets") {
    in.expect("OFFSETS");
    cells.offset_bytes = read_size(in, sizes);
    start_data(in, encoding);
    if (cells.count-- == 0 || in.whole("an offset", cells.offset_bytes) != 0)
      in.fail("the offsets do not start with 0. Export the mesh again");
    cells.offsets = in;
    for (std::size_t i = 0; i < cells.count; ++i)
      in.whole("an offset", cells.offset_bytes);
    find_section(in, "CONNECTIVITY");
    cells.node_bytes = read_size(in, sizes);
  }
  start_data(in, encoding);
  cells.nodes = in;
  for (std::size_t i = 0; i < cells.n_entries; ++i)
    in.whole("a node number", cells.node_bytes);
  return cells;
}

ElementType element_type(const MeshScanner &in, const std::size_t type, const std::size_t n_nodes)
{
  using Kind = CellKind;
  // 0 nodes stands for any count.
  static const std::map<std::size_t, ElementType> types = {{1, {{}, 1}},
                                                           {2, {{}, 0}},
                                                           {3, {{}, 2}},
                                                           {4, {{}, 0}},
                                                           {21, {{}, 3}},
                                                           {35, {{}, 4}},
                                                           {68, {{}, 0}},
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
                                                           {14, {Kind::pyramid, 5}},
                                                           {27, {Kind::pyramid, 13}}};
  constexpr std::size_t polygon = 7;
  if (type == polygon && (n_nodes == 3 || n_nodes == 4))
    return {n_nodes == 3 ? Kind::triangle : Kind::quadrilateral, n_nodes};
  const auto entry = types.find(type);
  if (entry == types.end())
    in.fail(format("cell type %zu is not supported. Use triangles, quadrilaterals, tetrahedra or hexahedra",
                   type));
  const ElementType &found = entry->second;
  if ((found.n_nodes != 0 && n_nodes != found.n_nodes) ||
      (found.kind && n_nodes < shape_of(*found.kind).n_vertices))
    in.fail(format("a cell of type %zu cannot have %zu nodes. Is the file damaged? Export the mesh again",
                   type, n_nodes));
  return found;
}

void read_cells(MeshScanner &in, MeshBuilder &mesh, Cells cells)
{
  std::size_t position = 0;
  std::vector<std::size_t> corners;
  for (std::size_t c = 0; c < cells.count; ++c) {
    const std::size_t end = cells.offsets ? cells.offsets->whole("an offset", cells.offset_bytes)
                                          : ++position + cells.nodes.whole("a count of nodes");
    if (end < position || end > cells.n_entries)
      cells.nodes.fail(format("cell %zu does not fit into the CELLS section. Export the mesh again", c));
    const std::size_t number = in.whole("a cell type");
    const ElementType type = element_type(in, number, end - position);
    // Cut after one digit, most types of cells read as types of lines.
    if (in.encoding == Encoding::text && in.exhausted() && (number < 5 || number == 7))
      in.fail("the file stops in a cell type. Is it truncated? If not, end its last line");

    for (corners.clear(); position < end; ++position)
      if (const std::size_t node = cells.nodes.whole("a node number", cells.node_bytes); corners.size() < 8)
        corners.push_back(node);
    // Pixels and voxels are numbered row by row.
    if (number == 8 || number == 11)
      for (std::size_t v = 2; v < corners.size(); v += 4)
        std::swap(corners[v], corners[v + 1]);
    if (type.kind)
      mesh.add_cell({*type.kind, {}, c, cells.nodes.line()}, corners);
  }
  if (position != cells.n_entries)
    cells.nodes.fail("the CELLS section is longer than its cells. Export the mesh again");
}
} // namespace

void read_vtk(MeshScanner &in, MeshBuilder &mesh)
{
  in.rest_of_line();
  in.rest_of_line();
  const bool binary = lower_case(in.peek()) == "binary";
  const Encoding encoding = binary ? Encoding::big_endian : Encoding::text;
  in.expect(binary ? "BINARY" : "ASCII");
  in.expect("DATASET");
  if (const std::string_view kind = in.word("the kind of data set"); lower_case(kind) != "unstructured_grid")
    in.fail("the data set is " + excerpt(kind) +
            ". Save it as an UNSTRUCTURED_GRID (in ParaView: Append Datasets)");

  find_section(in, "POINTS");
  const std::size_t n_points = in.whole("a count of points");
  std::size_t n_bytes = 0;
  if (binary)
    n_bytes = read_size(in, {{"double", 8}, {"float", 4}});
  else
    in.word("a type of number");
  start_data(in, encoding);
  for (std::size_t p = 0; p < n_points; ++p)
    mesh.read_node(p, n_bytes);

  Cells cells = pass_cells(in, encoding);
  find_section(in, "CELL_TYPES");
  if (const std::size_t n_types = in.whole("a count of cells"); n_types != cells.count)
    in.fail(format("there are %zu types for %zu cells. Export the mesh again", n_types, cells.count));
  start_data(in, encoding);
  read_cells(in, mesh, std::move(cells));
}
} // namespace lsnn
