#include "formula/expression_tokens.h"

#include "text/spelling.h"
#include "text/text.h"

#include <lsnn/input_error.h>

#include <charconv>

namespace lsnn
{
namespace
{
bool continues_character(const char c)
{
  return (static_cast<unsigned char>(c) & 0xC0U) == 0x80;
}

std::size_t symbol_length(const std::string_view rest)
{
  for (const std::string_view pair : {"**", "&&", "||", "<=", ">=", "==", "!="})
    if (rest.substr(0, 2) == pair)
      return 2;
  return std::string_view("+-*/^<>&|?:(),").find(rest[0]) == std::string_view::npos ? 0 : 1;
}

[[noreturn]] void refuse_character(const std::string_view formula, const std::size_t position)
{
  std::size_t end = position + 1;
  while (end < formula.size() && continues_character(formula[end]))
    ++end;
  const std::string_view character = formula.substr(position, end - position);
  const std::string_view pair = formula.substr(position, 2);

  if (pair == "=<" || pair == "=>")
    refuse_formula(formula, position, quote(pair) + " is no operator",
                   pair == "=<" ? "Write '<='" : "Write '>='");
  if (character == "=")
    refuse_formula(formula, position, "'=' would assign a value",
                   "Write '==' to compare; give a formula without a left-hand side");
  std::string fix = "Use numbers, names, parentheses and + - * / ^ < <= > >= == != && || ? :";
  if (character == "{" || character == "}" || character == "[" || character == "]")
    fix = "Group with parentheses";
  else if (character == ";")
    fix = "Give one component here, and separate a function's arguments with ','";
  else if (character == "!" || character == "~")
    fix = "Write 'a != b' for unequal, and '(condition) == 0' for not";
  else if (character == "%")
    fix = "Write a percentage as a fraction, and a remainder as 'a - b*floor(a/b)'";
  else if (character == "\"" || character == "'")
    fix = "Leave out the quotes";
  else if (character == "²" || character == "³")
    fix = "Write powers with '^', as in x^2";
  refuse_formula(formula, position, "unexpected character " + quote(character), fix);
}
} // namespace

std::vector<Token> tokenize(const std::string_view formula)
{
  std::vector<Token> tokens;
  for (std::size_t position = 0; position < formula.size();) {
    const std::string_view rest = formula.substr(position);
    if (rest[0] == ' ') {
      ++position;
      continue;
    }

    Token token{Token::Kind::symbol, {}, position, 0};
    std::size_t length = symbol_length(rest);
    if (is_digit(rest[0]) || (rest[0] == '.' && rest.size() > 1 && is_digit(rest[1]))) {
      const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), token.value);
      token.kind = Token::Kind::number;
      length = end - rest.data();
      if (error != std::errc())
        refuse_formula(formula, position, "a number is outside the range of double precision",
                       "Keep magnitudes between 1e-308 and 1e308");
    } else if (name_length(rest) > 0) {
      token.kind = Token::Kind::name;
      length = name_length(rest);
    } else if (length == 0)
      refuse_character(formula, position);

    token.text = rest.substr(0, length);
    tokens.push_back(token);
    position += length;
  }
  tokens.push_back({Token::Kind::end, {}, formula.size(), 0});
  return tokens;
}

void refuse_formula(const std::string_view formula, const std::size_t position, const std::string &cause,
                    const std::string &fix)
{
  constexpr std::size_t lead = 45;
  std::size_t first = position > lead ? position - lead : 0;
  while (first > 0 && continues_character(formula[first]))
    --first;
  throw InputError(cause + " in " + quote((first > 0 ? "..." : "") + std::string(formula.substr(first))) +
                   ". " + fix);
}
} // namespace lsnn
