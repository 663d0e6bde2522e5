#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace lsnn
{
/** Whether it has only printable ASCII, tabs and line ends. */
bool is_plain(std::string_view text);

/** UTF-8 in which every kind of space but the tab is a plain one, without invisible characters. */
std::string plain_spaces(std::string_view text);

/** plain_spaces() of bytes in any encoding that a Decoder takes. */
std::string clean_text(std::string_view bytes);

/** clean_text() on one line, with typeset minus signs, operators and pi in their ASCII spelling. */
std::string plain_symbols(std::string_view text);

/** The bytes of the name that UTF-8 text starts with: a letter of any alphabet or '_', and then also digits.
 */
std::size_t name_length(std::string_view text);

enum class Alphabet { any, ascii };

/** What a name cannot hold becomes '_'. */
std::string as_name(std::string_view text, Alphabet alphabet = Alphabet::any);

/** Without the blanks and line ends at both ends. */
inline std::string_view trimmed(std::string_view text)
{
  const auto is_blank = [](const char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && is_blank(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back()))
    text.remove_suffix(1);
  return text;
}

std::string trim(std::string_view text);
std::string lower_case(std::string_view text);

/** The trimmed pieces between the separators, empty ones included. */
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string> &pieces, std::string_view separator);

/** Unlike those of <cctype>, these ignore the locale and take any char. */
inline bool is_digit(const char c)
{
  return c >= '0' && c <= '9';
}

inline bool is_letter(const char c)
{
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}
} // namespace lsnn
