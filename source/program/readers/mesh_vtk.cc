// VTK's own reader misreads ordinary text files. It stops at a NaN, and loses the arrays from there on, and
// it rounds points that are declared as float, so that cells in map coordinates collapse. Hence this reader.
#include "base/format.h"
#include "readers/mesh_formats.h"
#include "readers/vtk_cells.h"
#include "text/text.h"

#include <algorithm>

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

void read_cells(MeshScanner in, MeshBuilder &mesh, Cells cells, const std::vector<CellList::Array> &arrays)
{
  const auto degrees = std::find_if(arrays.begin(), arrays.end(), [](const CellList::Array &array) {
    return array.name == "HigherOrderDegrees" && array.on_cells && array.n_components == 3;
  });
  std::size_t position = 0;
  std::vector<std::size_t> nodes;
  for (std::size_t c = 0; c < cells.count; ++c) {
    const std::size_t end = cells.offsets ? cells.offsets->whole("an offset", cells.offset_bytes)
                                          : ++position + cells.nodes.whole("a count of nodes");
    if (end < position || end > cells.n_entries)
      cells.nodes.fail(format("cell %zu does not fit into the CELLS section. Export the mesh again", c));
    const std::size_t number = in.whole("a cell type");
    // Cut after one digit, most types of cells read as types of lines.
    if (in.encoding == Encoding::text && in.exhausted() && (number < 5 || number == 7))
      in.fail("the file stops in a cell type. Is it truncated? If not, end its last line");

    for (nodes.clear(); position < end; ++position)
      nodes.push_back(cells.nodes.whole("a node number", cells.node_bytes));
    add_vtk_cell(mesh, {c, cells.nodes.line(), 0}, number, nodes,
                 degrees != arrays.end() ? &degrees->values[3 * c] : nullptr);
  }
  if (position != cells.n_entries)
    cells.nodes.fail("the CELLS section is longer than its cells. Export the mesh again");
}
} // namespace

void read_vtk(MeshScanner &in, MeshBuilder &mesh)
{
  in.rest_of_line();
  const bool is_from_data_out = in.rest_of_line().find("by the deal.II library") != std::string_view::npos;
  const bool binary = lower_case(in.peek()) == "binary";
  const Encoding encoding = binary ? Encoding::big_endian : Encoding::text;
  in.expect(binary ? "BINARY" : "ASCII");
  in.expect("DATASET");
  if (const std::string_view kind = in.word("the kind of data set"); lower_case(kind) != "unstructured_grid")
    in.unexpected(kind, "a kind of data set such as UNSTRUCTURED_GRID");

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
  // The cells need an array that follows their types, so those are passed too.
  const MeshScanner types = in;
  for (std::size_t c = 0; c < cells.count; ++c)
    in.skip("a cell type");
  std::vector<CellList::Array> arrays = read_vtk_arrays(in, mesh, encoding, n_points, cells.count);
  mesh.reserve(0, cells.count);
  read_cells(types, mesh, std::move(cells), arrays);
  add_vtk_arrays(mesh, std::move(arrays));
  if (is_from_data_out || mesh.has_only_separate_cells())
    mesh.mark_as_patchwork();
}
} // namespace lsnn
