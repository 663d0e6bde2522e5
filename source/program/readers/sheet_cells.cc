#include "readers/sheet_cells.h"

#include "text/spelling.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

namespace lsnn::sheet_cells
{
namespace
{
constexpr std::size_t none = std::string_view::npos;

bool is_space(const char c)
{
  return c == ' ' || c == '\t';
}

std::optional<double> parse_plain_number(const std::string_view text)
{
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size())
    return std::nullopt;
  return error == std::errc() ? value : NAN;
}

/** #N/A, #DIV/0!, #NAME? and their translations, or the ### of a column that is too narrow. */
bool is_spreadsheet_error(const std::string_view cell)
{
  return cell.size() > 2 && cell[0] == '#' &&
         (cell.find_first_not_of('#') == none || cell == "#N/A" || cell == "#NV" || cell == "#N/D" ||
          (cell[1] >= 'A' && cell[1] <= 'Z' && (cell.back() == '!' || cell.back() == '?')));
}
} // namespace

bool split_cells(std::string_view line, const char separator, Cells &cells)
{
  cells.clear();
  if (separator == ' ')
    line = trimmed(line);
  for (std::size_t start = 0; start <= line.size();) {
    while (start < line.size() && is_space(line[start]) && (separator != '\t' || line[start] == ' '))
      ++start;
    // A doubled quote, which stands for itself, closes the cell's quote and opens it again.
    std::size_t close = start;
    while (close < line.size() && line[close] == '"')
      if ((close = line.find('"', close + 1) + 1) == 0)
        return false;
    const std::size_t end = separator == ' '
                                ? std::find_if(line.begin() + close, line.end(), is_space) - line.begin()
                                : std::min(line.find(separator, close), line.size());
    const std::string_view cell = trimmed(line.substr(start, end - start));
    cells.push_back(close > start && start + cell.size() == close ? trimmed(cell.substr(1, cell.size() - 2))
                                                                  : cell);
    start = end + 1;
  }
  return true;
}

std::size_t n_filled(const Cells &cells)
{
  return cells.rend() -
         std::find_if(cells.rbegin(), cells.rend(), [](const auto cell) { return !cell.empty(); });
}

std::optional<double> parse_number(const std::string_view cell)
{
  if (const std::optional<double> value = parse_plain_number(cell))
    return value;
  std::string text(cell);
  for (const std::string_view dash : {"−", "–", "—", "‐", "‑"})
    for (std::size_t at = 0; (at = text.find(dash, at)) != none;)
      text.replace(at, dash.size(), "-");
  if (text.size() > 1 && text[0] == '+' && text[1] != '-')
    text.erase(0, 1);
  std::replace(text.begin(), text.end(), ',', '.');
  return is_spreadsheet_error(cell) ? NAN : parse_plain_number(text);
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
  if (parse_number(cell) && !is_spreadsheet_error(cell))
    return start + "is not a finite number in the range of a double. Correct or delete the row";
  if (is_digit(cell.back()) && cell.find_first_not_of("+-0123456789.,' ") == none &&
      cell.find_first_of("+-", 1) == none)
    return start + "has thousands marks or is several numbers. Write numbers without grouping, and use one "
                   "kind of separator";
  return start + "is not a number. Correct the cell, or start the line with '# ' if it is a note";
}

bool is_unit(const std::string_view cell)
{
  static const std::set<std::string> units = {"m",
                                              "km",
                                              "cm",
                                              "mm",
                                              "um",
                                              "µm",
                                              "nm",
                                              "in",
                                              "ft",
                                              "metre",
                                              "meter",
                                              "metres",
                                              "s",
                                              "ms",
                                              "sec",
                                              "min",
                                              "h",
                                              "hr",
                                              "d",
                                              "day",
                                              "days",
                                              "yr",
                                              "years",
                                              "meters",
                                              "-",
                                              "--",
                                              "[1]",
                                              "(1)",
                                              "none",
                                              "unitless",
                                              "dimensionless",
                                              "seconds"};
  const bool is_in_brackets =
      cell.size() >= 2 && ((cell[0] == '[' && cell.back() == ']') || (cell[0] == '(' && cell.back() == ')'));
  return (is_in_brackets && std::none_of(cell.begin(), cell.end(), is_digit)) ||
         units.count(lower_case(plain_symbols(cell))) > 0;
}

bool is_summary_label(const std::string_view cell)
{
  static const std::set<std::string> labels = {
      "total", "totals", "grand total", "subtotal", "sum",     "sums",   "mean", "average", "avg", "median",
      "summe", "gesamt", "mittelwert",  "somme",    "moyenne", "totale", "suma", "Σ",       "∑"};
  return !cell.empty() && !is_digit(cell.back()) &&
         labels.count(lower_case(trimmed(cell.substr(0, cell.find_first_of(":(="))))) > 0;
}

Heading::Heading(const std::string_view cell)
    : name(trimmed(cell.substr(0, std::min(cell.find_first_of("[(", 1), cell.find(" / ")))))
{
  // A coordinate may be followed by its unit, as in "x in m", "x_m" or "x/m".
  const std::string key = lower_case(name);
  const std::size_t end = std::min(key.find_first_of("/_ -"), key.size());
  const std::string stem = key.substr(0, end);
  std::string rest = trim(key.substr(std::min(end + 1, key.size())));
  rest.erase(0, rest.rfind("in ", 0) == 0 ? 3 : 0);
  const bool is_bare = end == key.size() || is_unit(rest) || rest == "coordinate" || rest == "coord";
  for (unsigned int d = 0; d < 3; ++d)
    if ((stem == std::string(1, "xyz"[d]) && (is_bare || key[end] == '/')) ||
        key == "points:" + std::to_string(d) || key == "points_" + std::to_string(d))
      coordinate = d;
  // A capital T is a temperature, unless it is in seconds.
  if (is_bare && (stem == "time" || (stem == "t" && (name[0] == 't' || cell.find("[s]") != none))))
    coordinate = time;
}
} // namespace lsnn::sheet_cells
