#pragma once

#include <cstddef>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

namespace lsnn
{
/** Reads UTF-8, UTF-16 or Windows-1252 text with any line ends, holding one line at a time. */
class LineReader
{
public:
  /** `name` starts the messages. */
  LineReader(std::istream &in, std::string name, std::size_t maximum_line_bytes);

  /** The next line as clean_text() gives it; false at the end. Binary data throws an InputError. */
  bool next(std::string &line);

  /** "name:12", for the line read last. */
  std::string where() const;

private:
  enum class Encoding { bytes, utf16_little_endian, utf16_big_endian };

  bool fill_buffer();
  int next_byte();
  int next_unit();

  std::istream &in;
  std::string name;
  std::size_t maximum_line_bytes;
  std::string buffer;
  std::size_t position = 0;
  std::size_t line_number = 0;
  Encoding encoding = Encoding::bytes;
  bool after_carriage_return = false;
};

/**
 * Valid UTF-8 in which every kind of space but the tab is a plain one, without invisible characters such as
 * the byte-order mark. Bytes that are not UTF-8 are taken as Windows-1252.
 */
std::string clean_text(std::string_view bytes);

/** clean_text() on one line, with typeset minus signs, operators and pi in their ASCII spelling. */
std::string plain_symbols(std::string_view text);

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
