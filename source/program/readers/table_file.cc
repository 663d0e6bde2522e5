#include "readers/table_file.h"

#include "base/errors.h"
#include "base/format.h"
#include "readers/mesh_recognition.h"
#include "readers/sheet.h"
#include "text/spelling.h"
#include "text/text.h"

#include <algorithm>
#include <numeric>
#include <sstream>

namespace lsnn
{
namespace
{
struct TableColumn : sheet_cells::Heading {
  std::vector<double> values{};
  /** The error about its first cell that is no finite number. It does not count in a column of text. */
  std::optional<InputError> flaw{};
};

std::vector<TableColumn> read_columns(Sheet &sheet)
{
  std::vector<TableColumn> columns;
  for (const sheet_cells::Heading &heading : sheet.headings)
    columns.push_back({heading});
  std::size_t n_rows = 0;
  for (; sheet.next(); ++n_rows) {
    if (const std::size_t n = sheet_cells::n_filled(sheet.cells); n > columns.size())
      sheet.fail(format("%zu columns in %s, but the header has %zu. Name every column, and with "
                        "decimal commas separate the columns with semicolons",
                        n, quote(sheet.line).c_str(), columns.size()));
    sheet.cells.resize(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      TableColumn &column = columns[i];
      if (const std::optional<double> value = sheet.number(i))
        column.values.push_back(*value);
      else if (!column.flaw)
        column.flaw =
            error_at(sheet.where(), quote(column.name) + " " + sheet_cells::explain_cell(sheet.cells[i]));
      if (column.flaw && !column.name.empty() && (column.coordinate || !column.values.empty()))
        throw InputError(*column.flaw);
    }
  }
  if (n_rows == 0)
    throw error_at(sheet.header_place, "no rows of numbers follow the header. Add them");
  return columns;
}

const TableColumn &choose_abscissa(const std::vector<TableColumn> &columns, const std::string &place,
                                   const unsigned int dimension)
{
  const TableColumn *first = nullptr, *varying = nullptr;
  for (const TableColumn &column : columns) {
    if (!column.coordinate)
      continue;
    first = first != nullptr ? first : &column;
    if (std::equal(column.values.begin() + 1, column.values.end(), column.values.begin()))
      continue;
    if (varying != nullptr)
      throw error_at(place, "both " + quote(varying->name) + " and " + quote(column.name) +
                                " vary, but a table runs along one coordinate. Delete or rename a "
                                "column, or give the data on a mesh or a grid");
    varying = &column;
  }
  const TableColumn &abscissa = varying != nullptr ? *varying : *first;
  if (abscissa.coordinate == 2U && dimension == 2)
    throw error_at(place, "the table runs along z, but Dimension is 2. Name the column x, y or t");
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
  Sheet sheet(in, name, TableColumn::time + 1);
  if (sheet.headings.empty())
    throw error_at(name + ":1", "the table has no header that names a coordinate and a value, with numbers "
                                "below it. Start it with a line such as 'y,u' or 't,u'");
  const std::string &place = sheet.header_place;
  const std::vector<TableColumn> columns = read_columns(sheet);
  const TableColumn &abscissa = choose_abscissa(columns, place, dimension);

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

  const bool is_time = abscissa.coordinate == TableColumn::time;
  Table table{name, is_time ? dimension - 1 : *abscissa.coordinate, is_time, sorted(x), {}};
  for (const TableColumn &column : columns) {
    if (column.coordinate || column.flaw || column.name.empty())
      continue;
    for (const auto &known : table.columns)
      if (known.first == column.name)
        throw error_at(place, "two columns are named " + quote(column.name) + ". Rename one");
    table.columns.emplace_back(column.name, sorted(column.values));
  }
  if (table.columns.empty())
    throw error_at(place, "the table has no column of numbers besides its coordinates. Add one, under "
                          "a name other than x, y, z or t");
  return table;
}
} // namespace lsnn
