#include "readers/table_file.h"

#include "base/errors.h"
#include "base/format.h"
#include "readers/decimal_marks.h"
#include "readers/mesh_recognition.h"
#include "readers/points_cells.h"
#include "text/spelling.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <sstream>

namespace lsnn
{
namespace
{
constexpr std::size_t table_line_bytes = 65536;
/** Time follows x, y and z. */
constexpr unsigned int time_coordinate = 3;

struct TableColumn {
  std::string name;
  std::optional<unsigned int> coordinate;
  std::vector<double> values{};
  /** The error about its first cell that is no finite number. It does not count in a column of text. */
  std::optional<InputError> flaw{};
};

struct TableHeader {
  std::string where;
  char separator;
  /** Whether the line could also be a note or a title. */
  bool may_be_prose;
  std::vector<TableColumn> columns;
};

TableColumn column_of(const std::string_view heading)
{
  const std::size_t unit = std::min(heading.find_first_of("[(", 1), heading.find(" / "));
  TableColumn column{trim(heading.substr(0, unit)), points_cells::named_coordinate(heading)};
  const std::size_t end = heading.find_first_of("[(/_ ");
  const std::string_view stem = heading.substr(0, end);
  std::string rest = end == std::string_view::npos ? "" : trim(heading.substr(end + 1));
  rest.erase(0, rest.rfind("in ", 0) == 0 ? 3 : 0);
  // A capital T is a temperature, unless it is in seconds.
  const bool is_time = stem == "t" || lower_case(stem) == "time" ||
                       (stem == "T" && heading.find("[s]") != std::string_view::npos);
  if (is_time && (column.name == stem || points_cells::is_unit_or_none(rest)))
    column.coordinate = time_coordinate;
  return column;
}

std::optional<TableHeader> parse_table_header(const std::string_view line, const std::string &separators,
                                              const LineReader &lines)
{
  // NumPy and gnuplot put the header in a comment.
  const bool in_comment = points_cells::is_comment(line);
  std::vector<std::string_view> cells;
  for (const char separator : separators) {
    if (!points_cells::split_cells(line.substr(in_comment ? line.find_first_of("#%") + 1 : 0), separator,
                                   cells))
      continue;
    cells.resize(points_cells::n_filled(cells));
    TableHeader header{lines.where(), separator, in_comment || separator == ' ', {}};
    bool has_coordinate = false, has_number = false;
    for (const std::string_view cell : cells)
      if (separator != ' ' || header.columns.empty() || cell.find_first_of("[(") != 0) {
        header.columns.push_back(column_of(cell));
        has_coordinate = has_coordinate || header.columns.back().coordinate;
        has_number = has_number || points_cells::parse_number(cell);
      }
    if (header.columns.size() > 1 && has_coordinate && !has_number)
      return header;
  }
  return std::nullopt;
}

/** Reads up to the first row of numbers, which is left in `line`. The last header above it counts. */
TableHeader find_table_header(LineReader &lines, std::string &line, const std::string &name)
{
  std::string separators = ";\t, ";
  std::optional<TableHeader> header;
  std::vector<std::string_view> cells;
  while (lines.next(line)) {
    if (const std::optional<char> declared = points_cells::declared_separator(line)) {
      separators = *declared;
    } else if (std::optional<TableHeader> found = parse_table_header(line, separators, lines)) {
      if (!header || header->may_be_prose || !found->may_be_prose)
        header = std::move(found);
    } else if (header && !points_cells::is_blank(line) && !points_cells::is_comment(line)) {
      points_cells::split_cells(line, header->separator, cells);
      bool is_unit_row = false;
      for (std::size_t i = 0; i < std::min(cells.size(), header->columns.size()); ++i)
        is_unit_row =
            is_unit_row || (header->columns[i].coordinate && points_cells::is_unit_or_none(cells[i]));
      if (!is_unit_row && points_cells::resembles_point(line, header->separator, 2))
        return std::move(*header);
    }
  }
  if (header && !header->may_be_prose)
    throw error_at(header->where, "no rows of numbers follow the header. Add them");
  throw error_at(name + ":1", "the table has no header that names a coordinate and a value, with numbers "
                              "below it. Start it with a line such as 'y,u' or 't,u'");
}

void read_table_rows(LineReader &lines, std::string &line, TableHeader &header)
{
  DecimalMarks marks;
  std::vector<std::string_view> cells;
  do {
    if (points_cells::is_blank(line) || points_cells::is_comment(line))
      continue;
    if (!points_cells::split_cells(line, header.separator, cells))
      throw error_at(lines.where(), "a quote is not closed. Close it, and keep each cell on one line");
    if (const std::optional<std::string> cause = points_cells::explain_summary_row(cells))
      throw error_at(lines.where(), *cause);
    if (points_cells::n_filled(cells) > header.columns.size())
      throw error_at(lines.where(),
                     format("%zu columns in %s, but the header has %zu. Name every column, and with "
                            "decimal commas separate the columns with semicolons",
                            points_cells::n_filled(cells), quote(line).c_str(), header.columns.size()));
    cells.resize(header.columns.size());
    for (std::size_t i = 0; i < cells.size(); ++i) {
      TableColumn &column = header.columns[i];
      if (const std::optional<double> value = points_cells::parse_number(cells[i]);
          value && std::isfinite(*value)) {
        marks.note(cells[i], header.separator, lines);
        column.values.push_back(*value);
      } else if (!column.flaw) {
        column.flaw =
            error_at(lines.where(), quote(column.name) + " " + points_cells::explain_cell(cells[i]));
      }
      if (column.flaw && !column.name.empty() && (column.coordinate || !column.values.empty()))
        throw InputError(*column.flaw);
    }
  } while (lines.next(line));
  marks.check_decided();
}

const TableColumn &choose_abscissa(const TableHeader &header, const unsigned int dimension)
{
  const TableColumn *first = nullptr, *varying = nullptr;
  for (const TableColumn &column : header.columns) {
    if (!column.coordinate)
      continue;
    first = first != nullptr ? first : &column;
    if (std::equal(column.values.begin() + 1, column.values.end(), column.values.begin()))
      continue;
    if (varying != nullptr)
      throw error_at(header.where, "both " + quote(varying->name) + " and " + quote(column.name) +
                                       " vary, but a table runs along one coordinate. Delete or rename a "
                                       "column, or give the data on a mesh or a grid");
    varying = &column;
  }
  const TableColumn &abscissa = varying != nullptr ? *varying : *first;
  if (abscissa.coordinate == 2U && dimension == 2)
    throw error_at(header.where, "the table runs along z, but Dimension is 2. Name the column x, y or t");
  return abscissa;
}
} // namespace

bool is_table(const std::filesystem::path &file)
{
  const std::string start = read_start(file), extension = lower_case(file.extension().string());
  if (extension == ".csv" || extension == ".tsv")
    return true;
  for (const char *other : {".inp", ".ucd", ".avs", ".msh", ".vtk", ".vtu"})
    if (extension == other)
      return false;
  // UCD has no mark of its own: like a table, it starts with a comment or a number.
  const MeshFormat format = recognise_mesh(start, file);
  return format == MeshFormat::unknown || format == MeshFormat::ucd || format == MeshFormat::empty;
}

Table parse_table(const std::string &bytes, const std::string &name, const unsigned int dimension)
{
  std::istringstream in(bytes);
  LineReader lines(in, name, table_line_bytes);
  std::string line;
  TableHeader header = find_table_header(lines, line, name);
  read_table_rows(lines, line, header);
  const TableColumn &abscissa = choose_abscissa(header, dimension);

  const std::vector<double> &x = abscissa.values;
  std::vector<std::size_t> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  if (x.front() > x.back() && std::is_sorted(x.rbegin(), x.rend()))
    std::reverse(order.begin(), order.end());
  std::stable_sort(order.begin(), order.end(),
                   [&](const std::size_t a, const std::size_t b) { return x[a] < x[b]; });
  const auto sorted = [&](const std::vector<double> &values) {
    std::vector<double> result(order.size());
    std::transform(order.begin(), order.end(), result.begin(),
                   [&](const std::size_t row) { return values[row]; });
    return result;
  };

  const bool is_time = abscissa.coordinate == time_coordinate;
  Table table{name, is_time ? dimension - 1 : *abscissa.coordinate, is_time, sorted(x), {}};
  for (const TableColumn &column : header.columns) {
    if (column.coordinate || column.flaw || column.name.empty())
      continue;
    for (const auto &known : table.columns)
      if (known.first == column.name)
        throw error_at(header.where, "two columns are named " + quote(column.name) + ". Rename one");
    table.columns.emplace_back(column.name, sorted(column.values));
  }
  if (table.columns.empty())
    throw error_at(header.where, "the table has no column of numbers besides its coordinates. Add one, under "
                                 "a name other than x, y, z or t");
  return table;
}
} // namespace lsnn
