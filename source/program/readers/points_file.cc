#include "readers/points_file.h"

#include "base/errors.h"
#include "base/format.h"
#include "text/spelling.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
PointsReader::PointsReader(std::istream &in, const std::string &name, const unsigned int dimension)
    : sheet(in, name, 3), dimension(dimension)
{
  const auto &headings = sheet.headings;
  for (unsigned int d = 0; d < dimension && !headings.empty(); ++d) {
    const auto names_it = [&](const sheet_cells::Heading &heading) { return heading.coordinate == d; };
    if (const auto n = std::count_if(headings.begin(), headings.end(), names_it); n != 1)
      throw error_at(sheet.header_place,
                     format("the header has %s column %c. The network needs one each of %s",
                            n == 0 ? "no" : "more than one", "xyz"[d],
                            dimension == 2 ? "x and y" : "x, y and z"));
    columns[d] = std::find_if(headings.begin(), headings.end(), names_it) - headings.begin();
  }
}

bool PointsReader::next(std::vector<double> &coordinates, const std::size_t n_points)
{
  coordinates.clear();
  while (coordinates.size() / dimension < n_points && sheet.next()) {
    check_columns();
    for (unsigned int d = 0; d < dimension; ++d)
      if (const std::optional<double> value = sheet.number(columns[d]))
        coordinates.push_back(*value);
      else
        sheet.fail(std::string(1, "xyz"[d]) + " " + sheet_cells::explain_cell(sheet.cells[columns[d]]));
    has_points = true;
  }
  if (!has_points)
    sheet.fail(std::string("no points. Write one on each line, such as 0.5,0.25") +
               (dimension == 2 ? "" : ",1"));
  return !coordinates.empty();
}

void PointsReader::check_columns() const
{
  const bool has_header = !sheet.headings.empty();
  const std::size_t n = sheet_cells::n_filled(sheet.cells),
                    needed = has_header ? sheet.headings.size() : dimension;
  if (n <= needed && sheet.cells.size() >= needed)
    return;
  const std::string &line = sheet.line;
  if (std::none_of(line.begin(), line.end(), is_digit))
    sheet.fail(quote(line) + " is text among the points. Delete it, or start the line with #");
  const char *const suggestion =
      n < needed ? "Give every row all its columns, with the same separator, and start a note with #"
      : sheet.separator == ',' && line.find('.') == std::string::npos
          ? "If these are decimal commas, separate the columns with semicolons; if not, name them in a header"
      : has_header ? "Name every column, and quote cells that hold the separator"
                   : "Delete the others, or add a header that names the coordinates";
  sheet.fail(format("%zu column%s in %s, but the %s has %zu%s. %s", n, n == 1 ? "" : "s", quote(line).c_str(),
                    has_header ? "header" : "network", needed, has_header ? "" : " coordinates", suggestion));
}
} // namespace lsnn
