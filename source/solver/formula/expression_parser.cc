#include "formula/expression_parser.h"

#include "formula/expression_functions.h"
#include "formula/expression_tokens.h"
#include "text/input_limits.h"
#include "text/spelling.h"
#include "text/text.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
using Index = ExpressionGraph::Index;

enum Precedence { disjunction, conjunction, comparison, sum, product };

struct BinaryOperator {
  std::string_view symbol;
  int precedence;
  Operation operation;
};

constexpr BinaryOperator binary_operators[] = {{"||", disjunction, Operation::logical_or},
                                               {"|", disjunction, Operation::logical_or},
                                               {"&&", conjunction, Operation::logical_and},
                                               {"&", conjunction, Operation::logical_and},
                                               {"<", comparison, Operation::less},
                                               {">", comparison, Operation::less},
                                               {"<=", comparison, Operation::less_equal},
                                               {">=", comparison, Operation::less_equal},
                                               {"==", comparison, Operation::equal},
                                               {"!=", comparison, Operation::not_equal},
                                               {"+", sum, Operation::add},
                                               {"-", sum, Operation::subtract},
                                               {"*", product, Operation::multiply},
                                               {"/", product, Operation::divide}};

/** Recursive descent, from the operator that binds least to the one that binds most. */
class Parser
{
public:
  Parser(const std::string_view formula, const unsigned int dimension, const Constants &constants,
         const Definitions &definitions, const SymbolUse &use)
      : formula(formula), tokens(tokenize(formula)), dimension(dimension), constants(constants),
        definitions(definitions), use(use)
  {
  }

  ParsedExpression parse()
  {
    const Index root = conditional();
    if (tokens[next].kind != Token::Kind::end)
      refuse_after_operand();
    return {std::move(graph), root, warning, uses_time, uses_vector};
  }

private:
  Index conditional()
  {
    const Index condition = binary(disjunction);
    if (!accept("?"))
      return condition;
    const Index if_true = nested(&Parser::conditional);
    if (tokens[next].kind == Token::Kind::end || tokens[next].text == ")")
      refuse(next, "'?' lacks its ':'", "Write condition ? a : b");
    expect(":");
    return graph.apply(Operation::select, condition, if_true, nested(&Parser::conditional));
  }

  Index binary(const int lowest_precedence)
  {
    Index left = signed_power();
    bool compared = false;
    while (true) {
      const BinaryOperator *found = nullptr;
      for (const BinaryOperator &candidate : binary_operators)
        if (candidate.symbol == tokens[next].text && candidate.precedence >= lowest_precedence)
          found = &candidate;
      if (found == nullptr)
        return left;
      if (compared && found->precedence == comparison)
        refuse(next, "a chain of comparisons would compare the first one's 0 or 1",
               "Join them with &&, as in a < x && x < b");
      compared = found->precedence == comparison;
      ++next;

      Index right = binary(found->precedence + 1);
      if (found->symbol[0] == '>')
        std::swap(left, right);
      // deal.II's & and | round their operands to integers, which muparser's && and || do not.
      if (found->symbol == "&" || found->symbol == "|") {
        left = graph.apply(Operation::rounds_to_nonzero, left);
        right = graph.apply(Operation::rounds_to_nonzero, right);
      }
      const std::optional<Index> is_member = membership(found->operation, left, right);
      left = is_member ? *is_member : graph.apply(found->operation, left, right);
    }
  }

  /** Where groups overlap, to compare `boundary` or `material` with one asks whether the id is among its own.
   */
  std::optional<Index> membership(const Operation operation, Index tags, Index number)
  {
    if (graph.is_constant(tags))
      std::swap(tags, number);
    if (use.symbols == nullptr || (operation != Operation::equal && operation != Operation::not_equal) ||
        graph[tags].operation != Operation::array || !graph.is_constant(number))
      return std::nullopt;
    for (const auto &[name, groups] : use.symbols->groups)
      for (const auto &[group, ids] : groups)
        if (group == graph[number].value &&
            use.symbols->values.at(name)->graph.arrays()[0] == graph.arrays()[graph[tags].operands[0]]) {
          Index any = graph.apply(Operation::equal, tags, graph.constant(ids[0]));
          for (std::size_t k = 1; k < ids.size(); ++k)
            any = graph.apply(Operation::logical_or, any,
                              graph.apply(Operation::equal, tags, graph.constant(ids[k])));
          return operation == Operation::equal ? any : graph.apply(Operation::equal, any, graph.constant(0));
        }
    return std::nullopt;
  }

  Index signed_power()
  {
    if (accept("-"))
      return graph.apply(Operation::negate, nested(&Parser::signed_power));
    if (accept("+"))
      return nested(&Parser::signed_power);
    const Index base = operand();
    if (accept("^") || accept("**"))
      return graph.apply(Operation::power, base, nested(&Parser::signed_power));
    return base;
  }

  Index operand()
  {
    const Token &token = tokens[next];
    if (accept("(")) {
      const Index inner = nested(&Parser::conditional);
      expect(")");
      return inner;
    }
    if (token.kind == Token::Kind::end)
      refuse(next, "a value is missing at the end", "Complete the formula, or continue its line with a '\\'");
    if (token.kind == Token::Kind::symbol)
      refuse(next, "a value is missing before " + quote(token.text),
             token.text == "|" ? "Write an absolute value as abs(x)" : "Add a number or a name there");
    ++next;
    if (token.kind == Token::Kind::number)
      return graph.constant(token.value);
    if (const BuiltinFunction *function = find_function(token.text); function != nullptr && accept("("))
      return call(*function);
    return named_value(next - 1);
  }

  Index call(const BuiltinFunction &function)
  {
    const std::size_t start = next - 1;
    std::vector<Index> arguments;
    std::size_t suspect = 0;
    bool spaced_comma = false;
    while (tokens[next].text != ")" || !arguments.empty()) {
      arguments.push_back(nested(&Parser::conditional));
      if (tokens[next].text != ",")
        break;
      if (suspect == 0 && may_be_decimal_comma(next))
        suspect = next;
      spaced_comma = spaced_comma || tokens[next + 1].position > tokens[next].position + 1;
      ++next;
    }
    expect(")");

    const bool any_number = function.n_arguments == BuiltinFunction::any_number;
    if (any_number ? arguments.empty() : arguments.size() != function.n_arguments) {
      const std::string wanted = any_number ? "at least 1" : std::to_string(function.n_arguments);
      const std::string cause = quote(function.name) + " takes " + wanted +
                                (function.n_arguments > 1 ? " arguments" : " argument") + " but has " +
                                std::to_string(arguments.size());
      if (suspect != 0 && arguments.size() > function.n_arguments)
        refuse(suspect, cause, "If that is a decimal comma, write " + with_decimal_point(suspect));
      refuse(start, cause,
             function.name == "if" ? "Write if(condition, a, b)" : "Check its commas and parentheses");
    }
    // No count betrays a decimal comma in max(x, 0,5) or max(x,0,5); the spacing or the idle number does.
    if (any_number && suspect != 0 && arguments.size() > 2 && (spaced_comma || joins_bare_numbers(suspect)))
      warning = quote(function.name) + " is given " + std::to_string(arguments.size()) +
                " arguments. If one comma is a decimal comma, write " + with_decimal_point(suspect) +
                "; if not, put a space after it";
    return function.call(graph, arguments);
  }

  Index named_value(const std::size_t at)
  {
    const std::string name(tokens[at].text);
    if (name == "u" && use.solution == SymbolUse::Solution::always)
      return graph.array(Unknown::leaf());
    if (const std::string key = key_beside_tag(at);
        !key.empty() && constants.count(name) + definitions.count(name) == 0)
      if (const std::optional<Index> found = symbol(at, key))
        return *found;
    std::vector<std::string> names = {"x", "y", "z"};
    for (unsigned int axis = 0; axis < dimension && axis < names.size(); ++axis)
      if (name == names[axis])
        return graph.coordinate(axis);
    if (const auto constant = constants.find(name); constant != constants.end())
      return graph.constant(constant->second);
    if (const auto definition = definitions.find(name); definition != definitions.end())
      return graph.import(definition->second->graph, definition->second->root);
    if (name == "pi" || name == "Pi" || name == "PI" || name == "_pi")
      return graph.constant(M_PI);
    if (name == "_e")
      return graph.constant(M_E);
    if (name == "t" && dimension > 0) {
      uses_time = true;
      return graph.coordinate(dimension - 1);
    }
    if (const std::optional<Index> found = tokens[at + 1].text == "(" ? std::nullopt : symbol(at, name))
      return *found;

    if (name == "u" && use.solution == SymbolUse::Solution::unless_taken)
      return graph.array(Unknown::leaf());
    if (name == "rand" || name == "rand_seed")
      refuse(at, quote(name) + " would give a point another value at each visit",
             "Use a function of the coordinates");
    if (tokens[at + 1].text == "(")
      refuse(at, "unknown function " + quote(name), suggest_function(name));
    if (find_function(name) != nullptr)
      refuse(at, "the function " + quote(name) + " lacks its parentheses", "Write " + name + "(...)");
    if (dimension == 0 && (name == "x" || name == "y" || name == "z"))
      refuse(at, "a constant cannot depend on " + quote(name), "Write that part where the constant is used");
    if (name == "z")
      refuse(at, "there is no 'z' with Dimension = " + std::to_string(dimension),
             "Use x and y, or set Dimension = 3");
    names.resize(std::min<std::size_t>(dimension, names.size()));
    names.emplace_back("pi");
    const std::string known = "Use " + join(names, ", ") + " or a name defined earlier in Problem/Constants" +
                              (dimension > 0 ? " or Problem/Definitions" : "");
    for (const auto &definition : definitions)
      names.push_back(definition.first);
    for (const auto &constant : constants)
      names.push_back(constant.first);
    std::string contents;
    if (use.symbols != nullptr && !use.symbols->contents.empty()) {
      contents = " " + use.symbols->contents;
      for (const auto &value : use.symbols->values)
        if (name_length(value.first) == value.first.size())
          names.push_back(value.first);
    }
    refuse(at, "unknown name " + quote(name),
           name == "e" ? "Write exp(x) for e^x, and _e for Euler's number"
                       : did_you_mean(name, names, known + (contents.empty() ? "" : ".")) + contents);
  }

  /** Empty unless the name is compared with `boundary` or `material`. */
  std::string key_beside_tag(const std::size_t at) const
  {
    for (const std::size_t other : {at - 2, at + 2})
      if (other < tokens.size() && (tokens[other].text == "boundary" || tokens[other].text == "material") &&
          (tokens[(at + other) / 2].text == "==" || tokens[(at + other) / 2].text == "!="))
        return Symbols::key_beside(tokens[other].text, std::string(tokens[at].text));
    return "";
  }

  std::optional<Index> symbol(const std::size_t at, const std::string &name)
  {
    if (use.symbols == nullptr)
      return std::nullopt;
    const Symbols &symbols = *use.symbols;
    if (const auto ambiguity = symbols.ambiguities.find(name); ambiguity != symbols.ambiguities.end())
      refuse(at, quote(tokens[at].text) + " may be " + ambiguity->second + ",",
             "Write a boundary or a material as in 'boundary == name', or by its number, or rename one in "
             "the file");
    if (const auto doubt = symbols.doubts.find(name); doubt != symbols.doubts.end())
      warning = doubt->second;
    if (const auto entry = symbols.vectors.find(name); entry != symbols.vectors.end()) {
      const Symbols::Vector &vector = entry->second;
      const std::string fix = "Write one of " + vector.names + ". " + symbols.contents;
      if (!use.component)
        refuse(at, quote(name) + " is a vector, where a scalar belongs,", fix);
      if (!vector.misfit.empty())
        refuse(at, vector.misfit + ",", "Give the components, separated by ';'. " + fix);
      uses_vector = true;
      return graph.import(vector.components[*use.component]->graph, vector.components[*use.component]->root);
    }
    const auto value = symbols.values.find(name);
    if (value == symbols.values.end())
      return std::nullopt;
    if (name == "boundary" && !use.is_on_boundary)
      refuse(at, "'boundary' has a value only on the boundary,", "Use it in the Inflow values");
    return graph.import(value->second->graph, value->second->root);
  }

  /** Every cycle of the grammar passes through here, which bounds the stack. */
  Index nested(Index (Parser::*rule)())
  {
    if (++depth > limits::expression_nesting)
      refuse(next, "the nesting is deeper than the limit of " + std::to_string(limits::expression_nesting),
             "Write the formula as a sum of simpler terms");
    const Index result = (this->*rule)();
    --depth;
    return result;
  }

  bool accept(const std::string_view symbol)
  {
    const bool found = tokens[next].text == symbol;
    next += found ? 1 : 0;
    return found;
  }

  void expect(const std::string_view symbol)
  {
    if (!accept(symbol))
      refuse_after_operand();
  }

  bool may_be_decimal_comma(const std::size_t at) const
  {
    const Token &before = tokens[at - 1];
    const Token &after = tokens[at + 1];
    return before.kind == Token::Kind::number && after.kind == Token::Kind::number &&
           before.position + before.text.size() + 1 == after.position &&
           before.text.find_first_of(".eE") == std::string_view::npos &&
           after.text.find('.') == std::string_view::npos;
  }

  bool joins_bare_numbers(const std::size_t comma) const
  {
    const std::string_view before = tokens[comma - 2].text;
    const std::string_view after = tokens[comma + 2].text;
    return (before == "(" || before == ",") && (after == ")" || after == ",");
  }

  std::string with_decimal_point(const std::size_t comma) const
  {
    return quote(std::string(tokens[comma - 1].text) + "." + std::string(tokens[comma + 1].text));
  }

  /** Explains a token that can neither continue nor close what precedes it. */
  [[noreturn]] void refuse_after_operand() const
  {
    const Token &token = tokens[next];
    if (token.kind == Token::Kind::end)
      refuse(next, "a '(' is never closed", "Add the ')'");
    if (token.text == ")")
      refuse(next, "a ')' has no '('", "Remove it, or add the '('");
    if (token.text == ":")
      refuse(next, "':' has no '?'", "Write condition ? a : b, or divide with '/'");
    if (token.text == "," && may_be_decimal_comma(next))
      refuse(next, "a decimal comma", "Write " + with_decimal_point(next) + ", with a point");
    if (token.text == ",")
      refuse(next, "a comma stands outside a function's arguments",
             "Write decimals with a point, and separate components with ';'");
    const std::string word = lower_case(token.text);
    if (word == "and" || word == "or")
      refuse(next, quote(token.text) + " is no operator", word == "and" ? "Write '&&'" : "Write '||'");
    const std::string before(tokens[next - 1].text);
    const bool two_numbers =
        token.kind == Token::Kind::number && tokens[next - 1].kind == Token::Kind::number;
    refuse(next, "an operator is missing between " + quote(before) + " and " + quote(token.text),
           two_numbers ? "Write a number without separators"
                       : "To multiply, write " + quote(before + "*" + std::string(token.text)));
  }

  [[noreturn]] void refuse(const std::size_t at, const std::string &cause, const std::string &fix) const
  {
    refuse_formula(formula, tokens[at].position, cause, fix);
  }

  std::string_view formula;
  std::vector<Token> tokens;
  unsigned int dimension;
  const Constants &constants;
  const Definitions &definitions;
  const SymbolUse &use;
  bool uses_time = false, uses_vector = false;
  std::size_t next = 0;
  std::size_t depth = 0;
  ExpressionGraph graph;
  std::string warning;
};
} // namespace

ParsedExpression parse_expression(const std::string_view formula, const unsigned int dimension,
                                  const Constants &constants, const Definitions &definitions,
                                  const SymbolUse &use)
{
  if (formula.empty())
    throw InputError("the value is missing. Give a number or a formula");
  if (formula.size() > limits::expression_length)
    throw InputError("the formula is longer than the limit of " + std::to_string(limits::expression_length) +
                     " characters. Shorten it");
  return Parser(formula, dimension, constants, definitions, use).parse();
}
} // namespace lsnn
