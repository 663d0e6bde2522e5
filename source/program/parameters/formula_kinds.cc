#include "base/format.h"
#include "parameters/kinds.h"
#include "symbolic/expression_graph.h"
#include "text/input_limits.h"
#include "text/spelling.h"

#include <lsnn/input_error.h>

#include <cmath>

namespace lsnn::kinds
{
namespace
{
constexpr const char *formula_in = "in the coordinates, the constants, the definitions and the files' arrays";

Expression read_formula(const std::string &text, const unsigned int dimension, const Constants &constants,
                        const ValueContext &context, const Definitions &definitions = {},
                        const SymbolUse &use = {})
{
  Expression formula(text, dimension, constants, definitions, use);
  if (!formula.warning().empty() && use.component.value_or(0) == 0)
    context.warnings.push_back(formula.warning());
  return formula;
}

Constants constants_of(const Settings &settings)
{
  Constants constants;
  for (const auto &[name, value] : settings.constants)
    constants[name] = value.constant().value_or(NAN);
  return constants;
}

Expression parse_formula(const std::string &text, const ValueContext &context,
                         const std::optional<unsigned int> component = {}, const bool is_on_boundary = false,
                         const SymbolUse::Solution solution = SymbolUse::Solution::never)
{
  Definitions definitions;
  for (const auto &[name, value] : context.settings.definitions)
    definitions[name] = value.operations();
  Expression formula =
      read_formula(text, context.settings.dimension, constants_of(context.settings), context, definitions,
                   {&context.settings.symbols, component, is_on_boundary, solution});
  if (solution == SymbolUse::Solution::never && formula.operations()->has_unknown())
    throw InputError("one of the Definitions in it uses u, the solution, which this entry cannot depend on");
  return formula;
}

/** A definition may name `boundary`, whatever it is used in later. */
Expression in_volume(Expression formula, const Settings &settings)
{
  if (const auto ids = settings.symbols.values.find("boundary"); ids != settings.symbols.values.end())
    for (const auto &array : formula.operations()->graph.arrays())
      if (array == ids->second->graph.arrays()[0])
        throw InputError(
            "one of the Definitions in it uses 'boundary', which has a value only in the Inflow values");
  return formula;
}

Expression parse_scalar(const std::string &text, const ValueContext &context)
{
  return in_volume(parse_formula(text, context), context.settings);
}

/** Splits at the commas and semicolons that are not inside a function's arguments. */
std::vector<std::string> split_definitions(const std::string &text, const std::string &noun,
                                           const bool are_named = true)
{
  std::vector<std::string> definitions(1);
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    // No name starts with a digit, so such a comma stays in the formula, which explains it.
    const bool decimal_comma =
        are_named && c == ',' && i > 0 && is_digit(text[i - 1]) && is_digit(text[i + 1]);
    if (c == ';' || (c == ',' && depth <= 0 && !decimal_comma))
      definitions.emplace_back();
    else
      definitions.back() += c;
    if (definitions.size() > limits::constants)
      throw InputError("there are more " + noun + "s than the limit of " + std::to_string(limits::constants) +
                       ". Use fewer");
  }
  return definitions;
}

void check_name(const std::string &name, const std::string &noun, const unsigned int dimension)
{
  if (name.empty() || name_length(name) < name.size())
    throw InputError(quote(name) + " cannot name a " + noun +
                     ". Use letters, digits and '_', and start with a letter");
  if (name == "x" || name == "y" || (name == "z" && dimension == 3))
    throw InputError(quote(name) + " is a coordinate. Give the " + noun + " another name");
}

/** Reads a list of name=formula. `read` takes the two parts of one. */
template <typename Item = NamedFormula, typename Read>
std::vector<Item> parse_list(const std::string &text, const std::string &noun, const std::string &example,
                             const ValueContext &context, const Read &read)
{
  std::vector<Item> list;
  for (const std::string &item : split_definitions(text, noun)) {
    if (trim(item).empty())
      continue;
    const std::size_t equals = item.find('=');
    if (equals == std::string::npos)
      throw InputError(format("%s defines no %s. Write name=value, as in %s", quote(trim(item)).c_str(),
                              noun.c_str(), example.c_str()));
    const std::string name = trim(item.substr(0, equals));
    check_name(name, noun, context.settings.dimension);
    if (std::any_of(list.begin(), list.end(), [&](const Item &other) { return other.name == name; }))
      context.warnings.push_back("the " + noun + " " + quote(name) +
                                 " is defined twice; the last value is used");
    list.push_back({name, read(name, item.substr(equals + 1))});
  }
  return list;
}

std::vector<NamedFormula> parse_constants(const std::string &text, const ValueContext &context)
{
  Constants constants;
  return parse_list(text, "constant", "a=0.5, b=2*a", context,
                    [&](const std::string &name, const std::string &value) {
                      Expression formula;
                      try {
                        formula = read_formula(value, 0, constants, context);
                      } catch (const InputError &error) {
                        throw InputError("constant " + quote(name) + ": " + error.what());
                      }
                      const double number = constants[name] = formula.constant().value_or(NAN);
                      if (!std::isfinite(number))
                        throw InputError("the constant " + quote(name) + " is " +
                                         (std::isnan(number) ? "not a number" : "infinite") +
                                         ". Check its divisions, roots and logarithms");
                      return formula;
                    });
}

std::vector<NamedFormula> parse_definitions(const std::string &text, const ValueContext &context)
{
  const Constants constants = constants_of(context.settings);
  Definitions definitions;
  return parse_list(
      text, "formula", "r=sqrt(x^2+y^2), s=2*r", context,
      [&](const std::string &name, const std::string &value) {
        if (constants.count(name) > 0)
          throw InputError(quote(name) + " is one of the Constants. Give the formula another name");
        try {
          Expression formula =
              read_formula(value, context.settings.dimension, constants, context, definitions,
                           {&context.settings.symbols, {}, true, SymbolUse::Solution::unless_taken});
          definitions[name] = formula.operations();
          return formula;
        } catch (const InputError &error) {
          throw InputError("definition " + quote(name) + ": " + error.what());
        }
      });
}

NamedQuantity::Call parse_call(const std::string &text, const ValueContext &context)
{
  const std::size_t open = text.find('(');
  NamedQuantity::Call call{lower_case(trim(text.substr(0, open))), {}, {}};
  const std::vector<std::string> known{"integral", "flux", "mean", "value"};
  const std::string fix = "Write integral(formula), flux(boundary), mean(boundary) or value(x, y)";
  if (open == std::string::npos || text.back() != ')' ||
      std::count(known.begin(), known.end(), call.kind) == 0)
    throw InputError(quote(text) + " is no quantity. " + did_you_mean(call.kind, known, fix));
  call.text = trim(text.substr(open + 1, text.size() - open - 2));
  int depth = 0;
  if (std::any_of(call.text.begin(), call.text.end(), [&](const char c) {
        return (depth += c == '(' ? 1 : c == ')' ? -1 : 0) < 0;
      }))
    throw InputError(quote(text) +
                     " is more than one quantity. Give each its own name, with commas between them");
  if (call.kind == "integral")
    call.arguments = {in_volume(parse_formula(call.text, context, {}, false, SymbolUse::Solution::always),
                                context.settings)};
  if (call.kind != "value")
    return call;
  for (const std::string &coordinate : split_definitions(call.text, "coordinate", false))
    call.arguments.push_back(read_formula(coordinate, 0, constants_of(context.settings), context));
  if (call.arguments.size() != context.settings.dimension)
    throw InputError(format("value() needs %u coordinates, but has %zu. Write decimals with a point",
                            context.settings.dimension, call.arguments.size()));
  return call;
}

std::vector<NamedQuantity> parse_quantities(const std::string &text, const ValueContext &context)
{
  return parse_list<NamedQuantity>(text, "quantity", "dose=integral(u), age=mean(outlet)", context,
                                   [&](const std::string &name, const std::string &value) {
                                     try {
                                       return parse_call(trim(value), context);
                                     } catch (const InputError &error) {
                                       throw InputError("quantity " + quote(name) + ": " + error.what());
                                     }
                                   });
}

std::string print_quantities(const std::vector<NamedQuantity> &list)
{
  std::string text;
  for (const auto &[name, call] : list)
    text += (text.empty() ? "" : ", ") + name + "=" + call.kind + "(" + call.text + ")";
  return text;
}

std::string print_list(const std::vector<NamedFormula> &definitions)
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
  if (text.empty() && context.settings.face_flows.empty())
    throw InputError("this entry is required. " + fix +
                     ". With a file of faces, set Problem/Face flows instead");
  if (text.empty())
    return {};
  if (!context.settings.face_flows.empty())
    throw InputError("the Face flows take the place of this entry. Give only one of the two");
  std::vector<std::string> pieces = split(text, ';');
  if (pieces.back().empty())
    pieces.pop_back();
  std::vector<Expression> components;
  // One formula with a vector array in it, such as U or -U/porosity, stands for all components.
  for (unsigned int d = 0; d < dimension && pieces.size() == 1 && !context.settings.symbols.contents.empty();
       ++d)
    components.push_back(in_volume(parse_formula(pieces[0], context, d), context.settings));
  if (!components.empty() && components[0].uses_vector())
    return components;
  if (pieces.size() != dimension)
    throw InputError(quote(text) + " has " + std::to_string(pieces.size()) +
                     (pieces.size() == 1 ? " component" : " components") + " but Dimension is " +
                     std::to_string(dimension) + ". " + fix +
                     (components.empty() ? "" : ", or a vector array. " + context.settings.symbols.contents));

  for (const std::string &piece : pieces)
    try {
      components.push_back(parse_scalar(piece, context));
    } catch (const InputError &error) {
      throw InputError("component " + std::to_string(components.size() + 1) + ": " + error.what());
    }
  return components;
}

std::string print_components(const std::vector<Expression> &components)
{
  if (!components.empty() && components[0].uses_vector())
    return components[0].text();
  std::string text;
  for (const Expression &component : components)
    text += (text.empty() ? "" : "; ") + component.text();
  return text;
}
} // namespace

Kind<std::vector<NamedFormula>> constants()
{
  return {{"Definitions such as a=43/64, b=sqrt(2)*a", ", "}, parse_constants, print_list};
}

Kind<std::vector<NamedFormula>> definitions()
{
  return {{"Definitions such as r=sqrt(x^2+y^2), s=r*x", ", "}, parse_definitions, print_list};
}

Kind<std::vector<NamedQuantity>> quantities()
{
  return {{"Definitions such as dose=integral(u*(x > 0.9)), age=mean(well_1), load=flux(outlet), "
           "probe=value(0.3, 0.7)",
           ", "},
          parse_quantities,
          print_quantities};
}

Kind<Expression> expression()
{
  return {{std::string("A formula ") + formula_in}, parse_scalar, &Expression::text};
}

Kind<Expression> rate()
{
  return {
      {std::string("A formula ") + formula_in + ", and in the solution u, unless one of those has that name"},
      [](const std::string &text, const ValueContext &context) {
        return in_volume(parse_formula(text, context, {}, false, SymbolUse::Solution::unless_taken),
                         context.settings);
      },
      &Expression::text};
}

Kind<std::optional<Expression>> flux()
{
  return {{"Empty, or a formula in u and the constants"},
          [](const std::string &text, const ValueContext &context) {
            return text.empty()
                       ? std::nullopt
                       : std::optional(parse_formula(text, context, {}, false, SymbolUse::Solution::always));
          },
          optional_expression().print};
}

Kind<Expression> boundary_expression()
{
  return {{std::string("A formula ") + formula_in + ", and in the face's id, boundary"},
          [](const std::string &text, const ValueContext &context) {
            return parse_formula(text, context, {}, true);
          },
          &Expression::text};
}

Kind<std::optional<Expression>> optional_expression()
{
  return {{std::string("Empty, or a formula ") + formula_in},
          [](const std::string &text, const ValueContext &context) {
            return text.empty() ? std::nullopt : std::optional(parse_scalar(text, context));
          },
          [](const std::optional<Expression> &formula) { return formula ? formula->text() : std::string(); }};
}

Kind<std::vector<Expression>> vector_expression()
{
  return {{std::string("One formula ") + formula_in +
               " for each dimension, separated by ';'; or one with a vector array",
           "; "},
          parse_components,
          print_components};
}
} // namespace lsnn::kinds
