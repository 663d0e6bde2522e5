#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lsnn
{
struct Token {
  enum class Kind { number, name, symbol, end };

  Kind kind;
  std::string_view text; ///< A part of the formula.
  std::size_t position;  ///< Where in the formula it starts.
  double value;          ///< Of a number.
};

/** The tokens of a formula, the last of kind `end`. Throws an InputError at a character that starts none. */
std::vector<Token> tokenize(std::string_view formula);

/** Throws the InputError "cause in 'the formula around position'. fix". */
[[noreturn]] void refuse_formula(std::string_view formula, std::size_t position, const std::string &cause,
                                 const std::string &fix);
} // namespace lsnn
