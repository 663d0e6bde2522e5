#include "readers/sheet.h"

#include "base/errors.h"
#include "text/spelling.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lsnn
{
using namespace sheet_cells;

namespace
{
constexpr std::size_t longest_row = 65536, most_title_lines = 1000;

bool is_blank(const std::string_view line)
{
  return line.find_first_not_of(" \t,;\"") == std::string_view::npos;
}

bool is_number(const std::string_view cell)
{
  return parse_number(cell).has_value();
}
} // namespace

Sheet::Sheet(std::istream &in, const std::string &name, const unsigned int n_coordinates)
    : lines(in, name, longest_row)
{
  // Commas come after those separators that allow decimal commas, and spaces also pad other separators.
  std::string separators = ";\t, ";
  std::optional<InputError> damage;
  for (std::size_t n_titles = 0; !row_is_pending && n_titles <= most_title_lines && lines.next(line);) {
    const std::string_view text = trimmed(line).substr(trimmed(line).substr(0, 1) == "\"" ? 1 : 0);
    if (is_blank(line))
      continue;
    if (text.size() > 4 && lower_case(text.substr(0, 4)) == "sep=" && is_blank(text.substr(5)))
      separators = text[4];
    else if (take_as_header(separators, n_coordinates))
      damage = header_may_be_prose ? damage : std::nullopt;
    else if (is_comment())
      refuse_if_labelled_row();
    else if (take_as_first_row(separators))
      row_is_pending = true;
    else if (++n_titles, !damage && header_may_be_prose && resembles_row(separators))
      damage = error_at(where(), quote(line) + " is not a row of numbers. Correct it, name the columns in a "
                                               "header, or start it with '# ' if it is a title");
  }
  if (damage)
    throw InputError(*damage);
}

bool Sheet::is_comment() const
{
  const std::string_view text = trimmed(line), first = text.substr(0, text.find_first_of(",;\t"));
  return text[0] == '%' ||
         (text[0] == '#' && !(is_number(first) && std::any_of(text.begin(), text.end(), is_digit)));
}

bool Sheet::take_as_header(const std::string &separators, const unsigned int n_coordinates)
{
  // NumPy and gnuplot put the header in a comment.
  const bool in_comment = is_comment();
  const std::string_view text = std::string_view(line).substr(in_comment ? line.find_first_of("#%") + 1 : 0);
  for (const char candidate : separators) {
    if (!split_cells(text, candidate, cells) || std::any_of(cells.begin(), cells.end(), is_number))
      continue;
    std::vector<Heading> found;
    for (std::size_t i = 0; i < n_filled(cells); ++i)
      if (candidate != ' ' || i == 0 || cells[i].find_first_of("[(") != 0)
        found.emplace_back(cells[i]);
    const std::size_t n_named = std::count_if(found.begin(), found.end(), [&](const Heading &heading) {
      return heading.coordinate.value_or(n_coordinates) < n_coordinates;
    });
    const bool may_be_prose = in_comment || (candidate == ' ' && n_named < found.size());
    if (found.size() < 2 || n_named == 0 || (may_be_prose && !header_may_be_prose))
      continue;
    headings = std::move(found);
    header_place = where();
    header_may_be_prose = may_be_prose;
    separator = candidate;
    return true;
  }
  return false;
}

bool Sheet::fits_header() const
{
  bool fits = n_filled(cells) <= headings.size() && cells.size() >= headings.size();
  for (std::size_t i = 0; fits && i < headings.size(); ++i)
    fits = headings[i].coordinate.value_or(Heading::time) == Heading::time || is_number(cells[i]);
  return fits && std::any_of(cells.begin(), cells.end(), is_number);
}

bool Sheet::take_as_first_row(const std::string &separators)
{
  if (!header_may_be_prose && split_cells(line, separator, cells))
    for (std::size_t i = 0; i < std::min(cells.size(), headings.size()); ++i)
      if (headings[i].coordinate && is_unit(cells[i]))
        return false;
  for (const char candidate : separator + separators)
    if (split_cells(line, candidate, cells) && fits_header()) {
      separator = candidate;
      return true;
    }
  // Below a sure header, what does not fit is taken too, and its reading words the error.
  if (!header_may_be_prose)
    return resembles_row(std::string(1, separator));
  for (const char candidate : separators)
    if (split_cells(line, candidate, cells) && n_filled(cells) > 1 &&
        std::all_of(cells.begin(), cells.end(),
                    [](const auto cell) { return cell.empty() || is_number(cell); })) {
      separator = candidate;
      headings.clear();
      return true;
    }
  return false;
}

bool Sheet::resembles_row(const std::string &separators)
{
  // Spaces also separate the words of a title, and a few of those may well be numbers.
  for (const char candidate : separators) {
    split_cells(line, candidate, cells);
    const std::size_t n = std::count_if(cells.begin(), cells.end(), is_number);
    if (cells.size() > 1 && (candidate == ' ' ? 2 * n > cells.size() : n > 0))
      return true;
  }
  // Without a word, digits are a row whose numbers are spoilt.
  return std::any_of(line.begin(), line.end(), is_digit) &&
         std::search_n(line.begin(), line.end(), 3, true,
                       [](const char c, bool) { return is_letter(c) || c < 0; }) == line.end();
}

void Sheet::refuse_if_labelled_row()
{
  if (!header_may_be_prose && !headings[0].coordinate && split_cells(line, separator, cells) &&
      cells[0].find(' ') != 1 && fits_header())
    fail(quote(line) + " may be a comment, or a row whose first cell is " + quote(cells[0]) +
         ". Put that cell in double quotes, or start the line with '# '");
}

bool Sheet::next()
{
  while (!std::exchange(row_is_pending, false)) {
    if (!lines.next(line)) {
      if (!doubt.empty())
        throw InputError(doubt);
      return false;
    }
    row_is_pending = !is_blank(line) && !is_comment();
    if (!row_is_pending && !is_blank(line))
      refuse_if_labelled_row();
  }
  // A quoted cell may span lines.
  for (std::string more, start; !split_cells(line, separator, cells); line += '\n' + more) {
    start = start.empty() ? where() : start;
    if (line.size() > longest_row || !lines.next(more))
      throw error_at(start, "a quote is not closed. Close it");
  }
  if (const auto label = std::find_if(cells.begin(), cells.end(), is_summary_label); label != cells.end())
    fail(quote(*label) +
         " marks a row that sums up the others. Delete it, start it with '# ', or give it another label");
  return true;
}

std::optional<double> Sheet::number(const std::size_t column)
{
  const std::string_view cell = cells[column];
  const std::optional<double> value = parse_number(cell);
  if (!value || !std::isfinite(*value))
    return std::nullopt;
  const auto *const mark =
      std::find_if(cell.begin(), cell.end(), [](const char c) { return c == '.' || c == ','; });
  if (mark == cell.end())
    return value;
  if (decimal_mark == 0) {
    decimal_mark = *mark;
    first_decimal = quote(cell) + " at " + where();
    // Semicolons go with decimal commas, and all other separators with points.
    if ((*mark == ',') != (separator == ';'))
      doubt = where() + ": the mark in " + quote(cell) +
              " may be decimal or group thousands, and no other number tells. Write numbers without "
              "grouping, or add a 0 to the decimals";
  }
  if (*mark != decimal_mark)
    fail(quote(cell) + " and " + first_decimal +
         " have different marks. Use one decimal mark, and no thousands marks");
  if (!doubt.empty() && !may_group_thousands(cell))
    doubt.clear();
  return value;
}

void Sheet::fail(const std::string &cause) const
{
  throw error_at(where(), cause);
}
} // namespace lsnn
