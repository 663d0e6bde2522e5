#include "input/input_limits.h"
#include "input/kinds.h"
#include "input/spelling.h"

#include <lsnn/input_error.h>

#include <cmath>

namespace lsnn::kinds
{
namespace
{
constexpr const char *formula_in = "in x, y, z, pi and the constants";

Expression read_formula(const std::string &text, const unsigned int dimension, const Constants &constants,
                        const ValueContext &context)
{
  Expression formula(text, dimension, constants);
  if (!formula.warning().empty())
    context.warnings.push_back(formula.warning());
  return formula;
}

Expression parse_formula(const std::string &text, const ValueContext &context)
{
  Constants constants;
  for (const auto &[name, value] : context.settings.constants)
    constants[name] = value.constant().value_or(NAN);
  return read_formula(text, context.settings.dimension, constants, context);
}

/** Splits at the commas and semicolons that are not inside a function's arguments. */
std::vector<std::string> split_definitions(const std::string &text)
{
  std::vector<std::string> definitions(1);
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    // No name starts with a digit, so such a comma stays in the formula, which explains it.
    const bool decimal_comma = c == ',' && i > 0 && is_digit(text[i - 1]) && is_digit(text[i + 1]);
    if (c == ';' || (c == ',' && depth <= 0 && !decimal_comma))
      definitions.emplace_back();
    else
      definitions.back() += c;
    if (definitions.size() > limits::constants)
      throw InputError("there are more constants than the limit of " + std::to_string(limits::constants) +
                       ". Use fewer");
  }
  return definitions;
}

void check_constant_name(const std::string &name, const unsigned int dimension)
{
  const auto is_name_character = [](const char c) { return is_letter(c) || is_digit(c); };
  if (name.empty() || !is_letter(name[0]) || !std::all_of(name.begin(), name.end(), is_name_character))
    throw InputError(quote(name) +
                     " cannot name a constant. Use ASCII letters, digits and '_', and start with a letter");
  if (name == "x" || name == "y" || (name == "z" && dimension == 3))
    throw InputError(quote(name) + " is a coordinate. Give the constant another name");
}

std::vector<NamedConstant> parse_constants(const std::string &text, const ValueContext &context)
{
  std::vector<NamedConstant> definitions;
  Constants constants;
  for (const std::string &definition : split_definitions(text)) {
    if (trim(definition).empty())
      continue;
    const std::size_t equals = definition.find('=');
    if (equals == std::string::npos)
      throw InputError(quote(trim(definition)) +
                       " defines no constant. Write name=value, as in a=0.5, b=2*a");
    const std::string name = trim(definition.substr(0, equals));
    check_constant_name(name, context.settings.dimension);
    try {
      definitions.push_back({name, read_formula(definition.substr(equals + 1), 0, constants, context)});
    } catch (const InputError &error) {
      throw InputError("constant " + quote(name) + ": " + error.what());
    }
    const double value = definitions.back().value.constant().value_or(NAN);
    if (!std::isfinite(value))
      throw InputError("the constant " + quote(name) + " is " +
                       (std::isnan(value) ? "not a number" : "infinite") +
                       ". Check its divisions, roots and logarithms");
    if (!constants.insert_or_assign(name, value).second)
      context.warnings.push_back("the constant " + quote(name) + " is defined twice; the last value is used");
  }
  return definitions;
}

std::string print_constants(const std::vector<NamedConstant> &definitions)
{
  std::string text;
  for (const auto &[name, value] : definitions)
    text += (text.empty() ? "" : ", ") + name + "=" + value.text();
  return text;
}

std::vector<Expression> parse_components(const std::string &text, const ValueContext &context)
{
  const unsigned int dimension = context.settings.dimension;
  const std::string fix = "Give " + std::to_string(dimension) + " components separated by ';', such as " +
                          (dimension == 2 ? "-y; x" : "-y; x; 0");
  if (text.empty())
    throw InputError("this entry is required. " + fix);
  std::vector<std::string> pieces = split(text, ';');
  if (pieces.back().empty())
    pieces.pop_back();
  if (pieces.size() != dimension)
    throw InputError(quote(text) + " has " + std::to_string(pieces.size()) +
                     (pieces.size() == 1 ? " component" : " components") + " but Dimension is " +
                     std::to_string(dimension) + ". " + fix);

  std::vector<Expression> components;
  for (const std::string &piece : pieces)
    try {
      components.push_back(parse_formula(piece, context));
    } catch (const InputError &error) {
      throw InputError("component " + std::to_string(components.size() + 1) + ": " + error.what());
    }
  return components;
}

std::string print_components(const std::vector<Expression> &components)
{
  std::string text;
  for (const Expression &component : components)
    text += (text.empty() ? "" : "; ") + component.text();
  return text;
}
} // namespace

Kind<std::vector<NamedConstant>> constants()
{
  return {{"Definitions such as a=43/64, b=sqrt(2)*a", ", "}, parse_constants, print_constants};
}

Kind<Expression> expression()
{
  return {{std::string("A formula ") + formula_in}, parse_formula, &Expression::text};
}

Kind<std::optional<Expression>> optional_expression()
{
  return {{std::string("Empty, or a formula ") + formula_in},
          [](const std::string &text, const ValueContext &context) {
            return text.empty() ? std::nullopt : std::optional(parse_formula(text, context));
          },
          [](const std::optional<Expression> &formula) { return formula ? formula->text() : std::string(); }};
}

Kind<std::vector<Expression>> vector_expression()
{
  return {{std::string("One formula ") + formula_in + " for each dimension, separated by ';'", "; "},
          parse_components,
          print_components};
}
} // namespace lsnn::kinds
