#include "readers/points_cells.h"

#include "text/spelling.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>
#include <limits>

namespace lsnn::points_cells
{
namespace
{
constexpr std::size_t none = std::string_view::npos;

bool is_space(const char c)
{
  return c == ' ' || c == '\t';
}

std::string_view trimmed(std::string_view text)
{
  while (!text.empty() && is_space(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_space(text.back()))
    text.remove_suffix(1);
  return text;
}

/** The quote that closes the one at `open`; a doubled quote stands for itself. */
std::size_t closing_quote(const std::string_view line, const std::size_t open)
{
  std::size_t close = line.find('"', open + 1);
  while (close != none && close + 1 < line.size() && line[close + 1] == '"')
    close = line.find('"', close + 2);
  return close;
}

std::optional<double> parse_plain_number(const std::string_view text)
{
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size())
    return std::nullopt;
  return error == std::errc() ? value : std::numeric_limits<double>::quiet_NaN();
}

/** #N/A, #DIV/0!, #NAME? and their translations, or the ### of a column that is too narrow. */
bool starts_with_spreadsheet_error(const std::string_view text)
{
  if (text.size() < 3 || text[0] != '#')
    return false;
  const std::string_view cell = text.substr(0, text.find_first_of(",; \t"));
  if (cell.find_first_not_of('#') == none)
    return cell.size() > 2 && cell.size() < text.size() && text[cell.size()] != ' ' &&
           std::any_of(text.begin(), text.end(), is_digit);
  return cell == "#N/A" || cell == "#NV" || cell == "#N/D" ||
         (cell[1] >= 'A' && cell[1] <= 'Z' && (cell.back() == '!' || cell.back() == '?'));
}
} // namespace

bool split_cells(std::string_view line, const char separator, std::vector<std::string_view> &cells)
{
  cells.clear();
  if (separator == ' ')
    line = trimmed(line);
  for (std::size_t start = 0; start <= line.size();) {
    while (start < line.size() && is_space(line[start]) && (separator != '\t' || line[start] == ' '))
      ++start;
    const bool quoted = start < line.size() && line[start] == '"';
    const std::size_t close = quoted ? closing_quote(line, start) : start;
    if (close == none)
      return false;
    const std::size_t end = separator == ' '
                                ? std::find_if(line.begin() + close, line.end(), is_space) - line.begin()
                                : std::min(line.find(separator, close), line.size());
    const std::string_view cell = trimmed(line.substr(start, end - start));
    cells.push_back(quoted && start + cell.size() == close + 1 ? trimmed(cell.substr(1, cell.size() - 2))
                                                               : cell);
    start = end + 1;
  }
  return true;
}

std::size_t n_filled(const std::vector<std::string_view> &cells)
{
  std::size_t n = cells.size();
  while (n > 0 && cells[n - 1].empty())
    --n;
  return n;
}

std::optional<double> parse_number(const std::string_view cell)
{
  if (const std::optional<double> value = parse_plain_number(cell))
    return value;
  const bool is_ascii = std::all_of(cell.begin(), cell.end(), [](const char c) { return (c & 0x80) == 0; });
  std::string text = is_ascii ? std::string(cell) : plain_symbols(cell);
  if (text.size() > 1 && text[0] == '+' && text[1] != '-')
    text.erase(0, 1);
  std::replace(text.begin(), text.end(), ',', '.');
  return parse_plain_number(text);
}

bool may_group_thousands(std::string_view cell)
{
  cell.remove_prefix(std::find_if(cell.begin(), cell.end(), is_digit) - cell.begin());
  const std::size_t mark = cell.find_first_of(".,");
  return mark <= 3 && cell[0] != '0' && cell.size() == mark + 4 &&
         std::all_of(cell.begin() + mark + 1, cell.end(), is_digit);
}

std::string explain_cell(const std::string_view cell)
{
  if (cell.empty())
    return "is empty. Fill in the cell, or delete the row";
  const std::string start = "is " + quote(cell) + ", which ";
  if (parse_number(cell))
    return start + "is not a finite number in the range of a double. Correct or delete the row";
  if (is_digit(cell.back()) && cell.find_first_not_of("+-0123456789.,' ") == none &&
      cell.find_first_of("+-", 1) == none)
    return start + "has thousands marks or is several numbers. Write numbers without grouping, and use one "
                   "kind of separator";
  return start + "is not a number. Correct the cell, or start the line with # if it is a note";
}

std::optional<unsigned int> named_coordinate(const std::string_view cell)
{
  const std::string name = lower_case(trimmed(cell.substr(0, cell.find_first_of("[(/"))));
  for (unsigned int d = 0; d < 3; ++d) {
    const char letter = "xyz"[d], digit = "012"[d];
    if (name == std::string("points:") + digit || name == std::string("points_") + digit)
      return d;
    if (name.empty() || name[0] != letter)
      continue;
    const std::string_view rest = std::string_view(name).substr(1);
    if (rest.empty())
      return d;
    const std::string_view suffix = trimmed(rest.substr(rest.rfind(" in ", 0) == 0 ? 4 : 1));
    if ((rest[0] == ' ' || rest[0] == '_' || rest[0] == '-') &&
        (is_unit(suffix) || suffix == "coordinate" || suffix == "coord"))
      return d;
  }
  return std::nullopt;
}

bool is_unit(const std::string_view cell)
{
  if (cell.size() >= 2 &&
      ((cell.front() == '[' && cell.back() == ']') || (cell.front() == '(' && cell.back() == ')')))
    return std::none_of(cell.begin(), cell.end(), is_digit);
  for (const std::string_view unit : {"m", "km", "cm", "mm", "um", "µm", "nm", "in", "ft", "s"})
    if (cell == unit)
      return true;
  return false;
}

bool is_unit_or_none(const std::string_view cell)
{
  const std::string text = lower_case(plain_symbols(cell));
  for (const std::string_view unit :
       {"-",     "--",    "[1]",   "(1)",    "none",   "unitless", "dimensionless", "ms",
        "sec",   "min",   "h",     "hr",     "d",      "day",      "days",          "yr",
        "years", "metre", "meter", "metres", "meters", "seconds"})
    if (text == unit)
      return true;
  return is_unit(cell);
}

std::optional<char> declared_separator(std::string_view line)
{
  line.remove_prefix(std::min(line.find_first_not_of(" \""), line.size()));
  if (line.size() > 4 && lower_case(line.substr(0, 4)) == "sep=" && is_blank(line.substr(5)))
    return line[4];
  return std::nullopt;
}

std::optional<std::string> explain_summary_row(const std::vector<std::string_view> &cells)
{
  for (const std::string_view cell : cells) {
    if (cell.empty() || is_digit(cell.back()))
      continue;
    const std::string label = lower_case(trimmed(cell.substr(0, cell.find_first_of(":(="))));
    for (const std::string_view word :
         {"total", "totals", "grand total", "subtotal", "sum", "sums", "mean", "average", "avg", "median",
          "summe", "gesamt", "mittelwert", "somme", "moyenne", "totale", "suma", "Σ", "∑"})
      if (label == word)
        return quote(cell) +
               " marks a row that sums up the others. Delete it, start it with #, or give it another label";
  }
  return std::nullopt;
}

bool is_blank(const std::string_view line)
{
  return line.find_first_not_of(" \t,;\"") == none;
}

bool is_comment(const std::string_view line)
{
  const std::string_view text = trimmed(line);
  return !text.empty() && (text[0] == '%' || (text[0] == '#' && !starts_with_spreadsheet_error(text)));
}

bool resembles_point(const std::string_view line, const char separator, const unsigned int dimension)
{
  std::size_t letters = 0, longest_word = 0;
  for (const char c : line) {
    letters = is_letter(c) ? letters + 1 : 0;
    longest_word = std::max(longest_word, letters);
  }
  const std::string_view text = trimmed(line);
  const std::size_t first = text.find_first_not_of("\"'(+-.,");
  const bool starts_as_number = first != none && is_digit(text[first]);
  const std::size_t n_digits = std::count_if(text.begin(), text.end(), is_digit);
  if (longest_word < 3 && (starts_as_number || n_digits > 3))
    return true;

  std::vector<std::string_view> cells;
  split_cells(line, separator, cells);
  const std::size_t n_numbers = std::count_if(cells.begin(), cells.end(), [](const std::string_view cell) {
    return parse_number(cell) || starts_with_spreadsheet_error(cell);
  });
  // Spaces also separate the words of a title, and one of those may well be a number.
  if (separator == ' ' && cells.size() > dimension)
    return n_numbers >= dimension && (starts_as_number || 2 * n_numbers > cells.size());
  return n_numbers > 0;
}
} // namespace lsnn::points_cells
