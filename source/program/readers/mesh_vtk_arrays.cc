// The POINT_DATA and CELL_DATA sections of a legacy VTK file.
#include "base/format.h"
#include "readers/mesh_formats.h"

#include "text/percent_escapes.h"
#include "text/text.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
class LegacyArrays
{
public:
  LegacyArrays(MeshScanner &in, const MeshScanner::Encoding encoding) : in(in), encoding(encoding) {}

  void start_section(const bool is_on_cells, const std::size_t n_expected)
  {
    on_cells = is_on_cells;
    n_rows = in.whole("a count of values");
    if (n_rows != n_expected)
      in.fail(format("there are %zu values for %zu %s. Export the mesh again", n_rows, n_expected,
                     on_cells ? "cells" : "points"));
  }

  /** False for a keyword that is not known. */
  bool read_attribute(const std::string &keyword)
  {
    static const std::map<std::string, std::size_t> widths = {
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    if (keyword == "metadata") {
      skip_metadata();
      return true;
    }
    const std::string name = without_percent_escapes(in.word("a name"));
    const char *const colour = is_binary() ? "unsigned_char" : "float";
    if (keyword == "field") {
      read_field();
    } else if (keyword == "scalars") {
      const std::string type = read_type();
      const std::size_t width = in.at_line_end() ? 1 : in.whole("a count of components");
      if (lower_case(in.peek()) == "lookup_table") {
        in.word("LOOKUP_TABLE");
        in.word("a name");
      }
      keep(name, width, read_values(type, width, n_rows));
    } else if (keyword == "texture_coordinates") {
      const std::size_t width = in.whole("a count of components");
      keep(name, width, read_values(read_type(), width, n_rows));
    } else if (keyword == "color_scalars") {
      const std::size_t width = in.whole("a count of components");
      std::vector<double> values = read_values(colour, width, n_rows);
      for (double &value : values)
        value /= is_binary() ? 255 : 1;
      keep(name, width, std::move(values));
    } else if (keyword == "lookup_table") {
      read_values(colour, 4, in.whole("a count of colours"));
    } else if (const auto entry = widths.find(keyword); entry != widths.end()) {
      keep(name, entry->second, read_values(read_type(), entry->second, n_rows));
    } else {
      return false;
    }
    return true;
  }

  std::vector<CellList::Array> arrays;

private:
  bool is_binary() const { return encoding != MeshScanner::Encoding::text; }
  std::string read_type() { return lower_case(in.word("a type of number")); }

  /** The block ends at an empty line. */
  void skip_metadata()
  {
    in.rest_of_line();
    while (!trim(in.rest_of_line()).empty()) {
    }
  }

  void read_field()
  {
    for (std::size_t n = in.whole("a count of arrays"); n > 0; --n) {
      if (in.peek() == "METADATA") {
        in.word("METADATA");
        skip_metadata();
      }
      const std::string name = without_percent_escapes(in.word("a name"));
      if (name == "NULL_ARRAY")
        continue;
      const std::size_t width = in.whole("a count of components"), n_tuples = in.whole("a count of values");
      keep(name, width, read_values(read_type(), width, n_tuples));
    }
  }

  /** A binary string starts with its length, whose two highest bits say how many bytes that takes. */
  void skip_string()
  {
    if (in.exhausted())
      in.unexpected({}, "a string");
    if (!is_binary()) {
      in.rest_of_line();
      return;
    }
    const std::size_t first = in.whole("a string", 1), n_more = (8U >> (first >> 6U)) - 1;
    for (std::size_t n = ((first & 63U) << (8 * n_more)) | in.whole("a string", n_more); n > 0; --n)
      in.whole("a string", 1);
  }

  /** Strings give no values. */
  std::vector<double> read_values(const std::string &type, const std::size_t width,
                                  const std::size_t n_tuples)
  {
    static const std::map<std::string, std::size_t> sizes = {
        {"char", 1},           {"signed_char", 1},   {"unsigned_char", 1}, {"short", 2},
        {"unsigned_short", 2}, {"int", 4},           {"unsigned_int", 4},  {"long", 8},
        {"unsigned_long", 8},  {"vtkidtype", 4},     {"float", 4},         {"double", 8},
        {"vtktypeint8", 1},    {"vtktypeuint8", 1},  {"vtktypeint16", 2},  {"vtktypeuint16", 2},
        {"vtktypeint32", 4},   {"vtktypeuint32", 4}, {"vtktypeint64", 8},  {"vtktypeuint64", 8}};
    const bool is_string = type == "string" || type == "utf8_string",
               is_packed = type == "bit" && is_binary();
    const auto size = sizes.find(type);
    if (size == sizes.end() && is_binary() && !is_string && !is_packed)
      in.unexpected(type, "a type of number such as double");
    if (is_binary() || is_string)
      in.expect_line_end();
    in.encoding = encoding;
    const bool is_real = !is_binary() || type == "float" || type == "double";
    const bool is_unsigned = type.rfind("unsigned", 0) == 0 || type.rfind("vtktypeu", 0) == 0;
    const std::size_t n_bytes = size == sizes.end() ? 1 : size->second;
    std::vector<double> values;
    for (std::size_t i = 0; i < width * n_tuples; i += is_packed ? 8 : 1)
      if (is_string)
        skip_string();
      else if (is_packed)
        for (std::size_t bit = 0, byte = in.whole("a value", 1); bit < 8 && i + bit < width * n_tuples; ++bit)
          values.push_back(static_cast<double>(byte >> (7 - bit) & 1U));
      else
        values.push_back(is_real       ? in.real("a value", n_bytes)
                         : is_unsigned ? static_cast<double>(in.whole("a value", n_bytes))
                                       : static_cast<double>(in.integer("a value", n_bytes)));
    in.encoding = MeshScanner::Encoding::text;
    return values;
  }

  void keep(const std::string &name, const std::size_t width, std::vector<double> values)
  {
    if (!values.empty() && values.size() % width == 0 && values.size() / width == n_rows)
      arrays.push_back({name, on_cells, static_cast<unsigned int>(width), std::move(values)});
  }

  MeshScanner &in;
  MeshScanner::Encoding encoding;
  bool on_cells = false;
  std::size_t n_rows = 0;
};
} // namespace

std::vector<CellList::Array> read_vtk_arrays(MeshScanner &in, MeshBuilder &mesh,
                                             const MeshScanner::Encoding encoding, const std::size_t n_points,
                                             const std::size_t n_cells)
{
  in.encoding = MeshScanner::Encoding::text;
  LegacyArrays reader(in, encoding);
  try {
    while (!in.peek().empty()) {
      const std::string_view word = in.word("a keyword");
      const std::string keyword = lower_case(word);
      if (keyword == "point_data" || keyword == "cell_data")
        reader.start_section(keyword == "cell_data", keyword == "cell_data" ? n_cells : n_points);
      else if (!reader.read_attribute(keyword))
        in.unexpected(word, "a keyword such as POINT_DATA or SCALARS");
    }
  } catch (const InputError &error) {
    // The cells are whole, and may be all that is wanted of a mesh.
    if (mesh.use() == MeshUse::data)
      throw;
    mesh.warn(std::string("the arrays from here on are left out: ") + error.what());
  }
  return std::move(reader.arrays);
}
} // namespace lsnn
