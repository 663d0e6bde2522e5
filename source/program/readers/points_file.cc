#include "readers/points_file.h"

#include "base/errors.h"
#include "base/format.h"
#include "readers/points_cells.h"
#include "text/spelling.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lsnn
{
using namespace points_cells;

namespace
{
constexpr std::size_t maximum_line_bytes = 65536;
constexpr std::size_t maximum_title_lines = 1000;
constexpr std::string_view axes = "xyz";
} // namespace

PointsReader::PointsReader(std::istream &in, const std::string &name, const unsigned int dimension)
    : lines(in, name, maximum_line_bytes), dimension(dimension), n_columns(dimension)
{
  // Commas come after those separators that allow decimal commas, and spaces also pad other separators.
  std::string separators = ";\t, ";
  std::optional<Header> header;
  std::vector<std::pair<std::string, std::string>> titles;
  bool found = false;
  while (!found && titles.size() <= maximum_title_lines && lines.next(line)) {
    if (is_blank(line))
      continue;
    if (const std::optional<char> declared = declared_separator(line)) {
      separators = *declared;
    } else if (const std::optional<Header> named = parse_header(separators)) {
      if (named->certain)
        titles.clear();
      else if (!is_comment(line))
        titles.emplace_back(lines.where(), line);
      if (named->certain || !header || !header->certain)
        header = named;
    } else if (!is_comment(line)) {
      found = starts_data(separators, header);
      if (!found && !(header && header->certain))
        titles.emplace_back(lines.where(), line);
    }
  }

  for (const auto &[where, title] : titles)
    for (const char candidate : found ? std::string(1, separator) : separators)
      if (resembles_point(title, candidate, dimension))
        throw error_at(where,
                       quote(title) + format(" is not a point of %u numbers. ", dimension) +
                           "Correct it, name the columns in a header, or start it with # if it is a title");
  if (!found)
    throw error_at(line.empty() && titles.empty() && !header ? name + ":1" : lines.where(),
                   std::string(titles.size() > maximum_title_lines ? "no points up to here" : "no points") +
                       ". Write one on each line, such as " + (dimension == 2 ? "0.5,0.25" : "0.5,0.25,1"));
}

std::optional<PointsReader::Header> PointsReader::parse_header(const std::string_view separators) const
{
  // NumPy and gnuplot put the header in a comment.
  const bool in_comment = is_comment(line);
  const std::string_view text = std::string_view(line).substr(in_comment ? line.find_first_of("#%") + 1 : 0);
  std::optional<Header> best;
  std::size_t most_named = 0;
  std::vector<std::string_view> names;
  for (const char candidate : separators) {
    if (!split_cells(text, candidate, names))
      continue;
    if (candidate == ' ' && !names.empty())
      names.erase(std::remove_if(names.begin() + 1, names.end(),
                                 [](const auto name) { return is_unit(name) && !is_letter(name[0]); }),
                  names.end());
    Header header{lines.where(), n_filled(names), {}, false};
    std::size_t n_named = 0;
    bool has_number = false;
    for (std::size_t column = 0; column < header.n_columns; ++column) {
      has_number = has_number || parse_number(names[column]);
      if (const std::optional<unsigned int> d = named_coordinate(names[column])) {
        header.columns[*d].push_back(column);
        ++n_named;
      }
    }
    const bool may_be_prose = in_comment || candidate == ' ';
    header.certain = n_named > 1 && (!may_be_prose || (n_named == header.n_columns && !in_comment));
    if (n_named > most_named && header.n_columns > 1 && (n_named > 1 || (!may_be_prose && !has_number))) {
      most_named = n_named;
      best = header;
    }
  }
  return best;
}

/** Whether `line` is the first row, in which case the layout is taken from it. */
bool PointsReader::starts_data(const std::string_view separators, const std::optional<Header> &header)
{
  const auto is_number = [](const std::string_view cell) { return parse_number(cell).has_value(); };
  const auto named_cells_are = [&](const auto &predicate) {
    for (unsigned int d = 0; d < dimension; ++d)
      for (const std::size_t column : header->columns[d])
        if (column >= cells.size() || !predicate(cells[column]))
          return false;
    return true;
  };
  // Below a header nothing but units is skipped, so the likeliest separator serves to word the error.
  std::optional<char> likeliest;
  for (const char candidate : separators) {
    separator = candidate;
    if (!split_cells(line, separator, cells) || cells.size() < 2)
      continue;
    likeliest = likeliest.value_or(candidate);
    const std::size_t n = n_filled(cells);
    if (header && header->certain && named_cells_are(is_unit_or_none))
      return false;
    if (header && n <= header->n_columns && cells.size() >= header->n_columns && named_cells_are(is_number) &&
        (header->certain || n == header->n_columns || n > dimension)) {
      use_header(*header);
      return true;
    }
    if ((!header || !header->certain) && n > 1 && std::all_of(cells.data(), cells.data() + n, [&](auto cell) {
          return cell.empty() || is_number(cell);
        }))
      return true;
  }
  if (!header || !header->certain)
    return false;
  separator = likeliest.value_or(separators[0]);
  use_header(*header);
  return true;
}

void PointsReader::use_header(const Header &header)
{
  for (unsigned int d = 0; d < dimension; ++d) {
    if (header.columns[d].size() != 1)
      throw error_at(header.where, format("the header has %s column %c. The network needs one each of %s",
                                          header.columns[d].empty() ? "no" : "more than one", axes[d],
                                          dimension == 2 ? "x and y" : "x, y and z"));
    columns[d] = header.columns[d][0];
  }
  has_header = true;
  n_columns = header.n_columns;
}

bool PointsReader::next(std::vector<double> &coordinates, const std::size_t n_points)
{
  coordinates.clear();
  while (coordinates.size() / dimension < n_points && next_row()) {
    if (!split_cells(line, separator, cells))
      fail("a quote is not closed. Close it, and keep each cell on one line");
    check_columns();
    if (const std::optional<std::string> cause = explain_summary_row(cells))
      fail(*cause);
    for (unsigned int d = 0; d < dimension; ++d)
      coordinates.push_back(coordinate(d));
  }
  return !coordinates.empty();
}

bool PointsReader::next_row()
{
  if (std::exchange(row_is_pending, false))
    return true;
  while (lines.next(line))
    if (!is_blank(line) && !is_comment(line))
      return true;
  marks.check_decided();
  return false;
}

void PointsReader::check_columns() const
{
  const std::size_t n = n_filled(cells);
  if (n <= n_columns && cells.size() >= n_columns)
    return;
  if (std::none_of(line.begin(), line.end(), is_digit) || (n == 1 && !resembles_point(line, ' ', dimension)))
    fail(quote(line) + " is text among the points. Delete it, or start the line with #");
  const char *const suggestion =
      n < n_columns ? "Give every row all its columns, with the same separator"
      : separator == ',' && line.find('.') == std::string::npos
          ? "If these are decimal commas, separate the columns with semicolons; if not, name them in a header"
      : has_header ? "Name every column, and quote cells that hold the separator"
                   : "Delete the others, or add a header that names the coordinates";
  fail(format("%zu column%s in %s, but the %s has %zu%s. %s", n, n == 1 ? "" : "s", quote(line).c_str(),
              has_header ? "header" : "network", n_columns, has_header ? "" : " coordinates", suggestion));
}

double PointsReader::coordinate(const unsigned int d)
{
  const std::string_view cell = cells[columns[d]];
  const std::optional<double> value = parse_number(cell);
  if (!value || !std::isfinite(*value))
    fail(std::string(1, axes[d]) + " " + explain_cell(cell));
  marks.note(cell, separator, lines);
  return *value;
}

void PointsReader::fail(const std::string &message) const
{
  throw error_at(lines.where(), message);
}
} // namespace lsnn
