#include "parameters/kinds.h"

#include "base/limits.h"
#include "parameters/paths.h"
#include "text/spelling.h"

#include <lsnn/input_error.h>

#include <array>
#include <charconv>
#include <cmath>

namespace lsnn::kinds
{
namespace
{
double parse_number(const std::string &text)
{
  const Expression formula(text, 0);
  const double value = formula.constant().value_or(NAN);
  if (!std::isfinite(value))
    throw InputError(quote(text) + " is not a finite number. Check for a division by zero");
  return value + 0.; // never -0
}

/** The shortest text that reads back to the same bits. */
std::string print_number(const double value)
{
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

Kind<double> real(const bool zero_allowed)
{
  const std::string range = zero_allowed ? "number, 0 or greater" : "number greater than 0";
  return {{"A " + range},
          [=](const std::string &text, const ValueContext &) {
            if (std::all_of(text.begin(), text.end(), is_letter))
              throw InputError(quote(text) + " is not a number. Give a " + range);
            const double value = parse_number(text);
            if (value < 0 || (value == 0 && !zero_allowed))
              throw InputError(quote(text) + (value < 0 ? " is negative" : " is zero") + ". Give a " + range);
            return value;
          },
          print_number};
}

std::string whole_number(const std::uint64_t lowest, const std::uint64_t highest)
{
  return "whole number from " + std::to_string(lowest) + " to " + std::to_string(highest);
}

std::uint64_t parse_integer(const std::string &text, const std::uint64_t lowest, const std::uint64_t highest)
{
  const auto mistake = [&](const std::string &cause) {
    return InputError(quote(text) + " " + cause + ". Give a " + whole_number(lowest, highest));
  };
  const char *const begin = text.data() + (text.rfind('+', 0) == 0 ? 1 : 0);
  const char *const end = text.data() + text.size();

  // Digits are read as such, since a seed may have more of them than a double.
  std::uint64_t value = 0;
  if (const auto digits = std::from_chars(begin, end, value); digits.ec != std::errc() || digits.ptr != end) {
    const bool grouped = text.size() > 4 && is_digit(text[text.size() - 5]) &&
                         std::string_view(".,' _").find(text[text.size() - 4]) != std::string_view::npos &&
                         std::all_of(end - 3, end, is_digit);
    if (grouped)
      throw mistake("seems to have a thousands separator, which must be left out");
    double number = 0;
    const auto read = std::from_chars(begin, end, number);
    if (read.ec != std::errc() || read.ptr != end || number != std::floor(number))
      throw mistake("is not a whole number");
    if (number < 0)
      throw mistake("is negative");
    if (number > 0x1p53)
      throw mistake("is too large");
    value = static_cast<std::uint64_t>(number);
  }
  if (value < lowest || value > highest)
    throw mistake(value < lowest ? "is too small" : "is too large");
  return value;
}

std::optional<bool> truth_value(const std::string &text)
{
  const std::string lower = lower_case(text);
  if (lower == "true" || lower == "yes" || lower == "on")
    return true;
  if (lower == "false" || lower == "no" || lower == "off")
    return false;
  return std::nullopt;
}

Kind<std::filesystem::path> path(const std::string &description, const PathRole role)
{
  return {{description, "", role},
          [](const std::string &text, const ValueContext &) { return std::filesystem::path(text); },
          [](const std::filesystem::path &value) { return value.string(); }};
}

std::vector<unsigned int> parse_widths(std::string text, const ValueContext &context)
{
  if (text.empty() || lower_case(text) == "auto")
    return {};
  if (is_letter(text[0]))
    throw InputError(quote(text) + " is no list of widths. Write 'auto', or widths such as 60, 60");
  const bool dashed = is_digit(text.front()) && is_digit(text.back()) &&
                      text.find('-') != std::string::npos && text.find_first_of(",;eE") == std::string::npos;
  if (dashed)
    std::replace(text.begin(), text.end(), '-', ' ');
  std::vector<unsigned int> widths;
  for (const std::string &item : list_items(text))
    widths.push_back(static_cast<unsigned int>(parse_integer(item, 1, limits::width)));

  const unsigned int dimension = context.settings.dimension;
  if (widths.size() >= 3 && widths.back() == 1 && (widths[0] == 2 || widths[0] == 3)) {
    if (!dashed)
      context.warnings.emplace_back(
          "the first and last numbers are taken as hidden layers too. If they are the "
          "inputs and the output, leave them out");
    else if (widths[0] != dimension)
      throw InputError("the network has " + std::to_string(widths[0]) + " inputs but Dimension is " +
                       std::to_string(dimension) + ". Give only the hidden widths, such as 5, 5");
    else
      widths = std::vector<unsigned int>(widths.begin() + 1, widths.end() - 1);
  }

  if (widths.size() > limits::hidden_layers)
    throw InputError("there are more layers than the limit of " + std::to_string(limits::hidden_layers) +
                     ". Use fewer");
  std::uint64_t n_parameters = widths.back() + 1;
  for (std::size_t i = 0; i < widths.size(); ++i)
    n_parameters += std::uint64_t{widths[i]} * ((i == 0 ? dimension : widths[i - 1]) + 1);
  if (n_parameters > limits::network_parameters)
    throw InputError("the network has " + std::to_string(n_parameters) +
                     " weights and biases, more than the limit of " +
                     std::to_string(limits::network_parameters) + ". Use narrower layers");
  return widths;
}

std::string print_widths(const std::vector<unsigned int> &widths)
{
  std::string text;
  for (const unsigned int width : widths)
    text += (text.empty() ? "" : ", ") + std::to_string(width);
  return text.empty() ? "auto" : text;
}

/** deal.II reads plain numbers only, and takes 4.0 for no count. What is no formula is left to it. */
std::string evaluate_items(const std::string &argument)
{
  std::vector<std::string> lists = split(argument, ';');
  try {
    for (std::string &list : lists) {
      std::vector<std::string> items = split(list, ',');
      for (std::string &item : items)
        item = std::all_of(item.begin(), item.end(), is_digit) ? item : print_number(parse_number(item));
      list = join(items, ", ");
    }
  } catch (const InputError &) {
    return argument;
  }
  return join(lists, "; ");
}

std::string parse_generator_arguments(const std::string &text, const ValueContext &)
{
  // Neither could be written back to a parameter file.
  if (const std::size_t at = text.find_first_of("#\\"); at != std::string::npos)
    throw InputError("unexpected character " + quote(text.substr(at, 1)) +
                     ". Write arguments such as 0 : 1 : false");
  std::vector<std::string> arguments = split(text, ':');
  for (std::string &argument : arguments)
    if (const std::optional<bool> truth = truth_value(argument))
      argument = *truth ? "true" : "false";
    else
      argument = evaluate_items(argument);
  return trim(join(arguments, " : "));
}

std::string unchanged(const std::string &text)
{
  return text;
}
} // namespace

Kind<double> non_negative()
{
  return real(true);
}

Kind<double> positive()
{
  return real(false);
}

Kind<std::uint64_t> integer(const std::uint64_t lowest, const std::uint64_t highest)
{
  return {{"A " + whole_number(lowest, highest)},
          [=](const std::string &text, const ValueContext &) { return parse_integer(text, lowest, highest); },
          [](const std::uint64_t value) { return std::to_string(value); }};
}

namespace
{
template <typename T>
Kind<T> or_auto(const Kind<T> &number)
{
  return {{number.syntax.description + ", or auto"},
          [=](const std::string &text, const ValueContext &context) {
            return name_key(text) == "auto" ? 0 : number.parse(text, context);
          },
          [=](const T value) { return value == 0 ? "auto" : number.print(value); }};
}
} // namespace

Kind<double> positive_or_auto()
{
  return or_auto(positive());
}

Kind<std::uint64_t> count_or_auto(const std::uint64_t highest)
{
  return or_auto(integer(1, highest));
}

Kind<std::string> array_name()
{
  return {{"Empty, or the name of an array; a minus sign before it reverses the flow"},
          [](const std::string &text, const ValueContext &) { return plain_symbols(text); },
          [](const std::string &name) { return name; }};
}

Kind<bool> boolean()
{
  return {{"Either true or false"},
          [](const std::string &text, const ValueContext &) {
            if (const std::optional<bool> truth = truth_value(text))
              return *truth;
            throw InputError(quote(text) + " is no truth value. Write true or false");
          },
          [](const bool value) { return std::string(value ? "true" : "false"); }};
}

Kind<std::filesystem::path> input_path()
{
  return path("A path, relative to the file that names it", PathRole::input);
}

Kind<std::filesystem::path> output_path()
{
  return path("A path, relative to the working directory", PathRole::output);
}

Kind<std::vector<std::filesystem::path>> input_paths()
{
  return {{"Paths, separated by commas, relative to the file that names them", ", ", PathRole::inputs},
          [](const std::string &text, const ValueContext &) { return decode_paths(text); },
          encode_paths};
}

Kind<std::vector<std::string>> boundary_list()
{
  return {{"Names or numbers of boundaries, separated by commas; auto or none", ", "},
          [](std::string text, const ValueContext &) {
            if (text.find_first_of("#\\") != std::string::npos)
              throw InputError("a name with '#' or '\\' cannot be written here. Give the boundary's number");
            std::replace(text.begin(), text.end(), ';', ',');
            std::vector<std::string> names = split(text, ',');
            names.erase(std::remove(names.begin(), names.end(), ""), names.end());
            return names;
          },
          [](const std::vector<std::string> &names) { return join(names, ", "); }};
}

Kind<Periodicity> periodicity()
{
  return {{"Either none, or any of x, y and z, separated by commas", ", "},
          [](const std::string &text, const ValueContext &context) {
            std::vector<std::string> names{"x", "y", "z"};
            names.resize(context.settings.dimension);
            Periodicity chosen{{}, name_key(text) == "none"};
            for (const std::string &item : list_items(text))
              if (!item.empty() && !chosen.is_none)
                chosen.axes[word(names).parse(item, context)[0] - 'x'] = true;
            return chosen;
          },
          [](const Periodicity &chosen) {
            std::vector<std::string> names;
            for (int d = 0; d < 3; ++d)
              if (chosen.axes[d])
                names.emplace_back(1, 'x' + d);
            return chosen.is_none ? "none" : join(names, ", ");
          }};
}

Kind<std::vector<unsigned int>> widths()
{
  return {{"Either auto, or widths such as 60, 60", ", "}, parse_widths, print_widths};
}

Kind<std::string> generator_arguments()
{
  return {{"Values separated by ':'", " : "}, parse_generator_arguments, unchanged};
}

Kind<std::string> word(const std::vector<std::string> &names)
{
  return {{"One of " + join(names, ", ")},
          [=](const std::string &text, const ValueContext &) {
            const std::string key = name_key(text);
            for (const std::string &name : names)
              if (name_key(name) == key)
                return name;
            throw InputError((text.empty() ? "the value is missing" : "unknown choice " + quote(text)) +
                             ". " + did_you_mean(text, names, "Choose from " + join(names, ", ")));
          },
          unchanged};
}

std::vector<std::string> list_items(const std::string &text)
{
  constexpr const char *separators = ",; ";
  std::vector<std::string> items;
  for (std::size_t first = text.find_first_not_of(separators); first != std::string::npos;) {
    const std::size_t end = text.find_first_of(separators, first);
    items.push_back(text.substr(first, end - first));
    first = text.find_first_not_of(separators, end);
  }
  if (items.empty())
    items.emplace_back();
  return items;
}
} // namespace lsnn::kinds
