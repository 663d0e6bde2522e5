#include "text/text.h"

#include "base/errors.h"

#include <algorithm>
#include <array>
#include <istream>

namespace lsnn
{
namespace
{
void append_utf8(std::string &text, const char32_t code)
{
  constexpr std::array<unsigned int, 4> lead = {0x00, 0xC0, 0xE0, 0xF0};
  unsigned int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(lead[tail] | (code >> (6 * tail)));
  while (tail-- > 0)
    text += static_cast<char>(0x80U | ((code >> (6 * tail)) & 0x3FU));
}

char32_t from_windows_1252(const unsigned char byte)
{
  constexpr std::u16string_view from_0x80 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(from_0x80.size() == 32);
  return byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

/** Removes the first character from `bytes`. */
char32_t take_character(std::string_view &bytes)
{
  const auto lead = static_cast<unsigned char>(bytes[0]);
  const std::size_t tail = lead >= 0xF8 ? 0 : lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : lead >= 0xC0 ? 1 : 0;
  bool valid = tail > 0 && tail < bytes.size();
  char32_t code = lead & (0x3FU >> tail);
  for (std::size_t i = 1; valid && i <= tail; ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    valid = (byte & 0xC0U) == 0x80;
    code = (code << 6U) | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 4> smallest = {0, 0x80, 0x800, 0x10000};
  valid = valid && code >= smallest[tail] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
  bytes.remove_prefix(valid ? tail + 1 : 1);
  return valid ? code : from_windows_1252(lead);
}

bool is_space(const char32_t code)
{
  return code == '\f' || code == '\v' || code == 0xA0 || (code >= 0x2000 && code <= 0x200A) ||
         code == 0x202F || code == 0x205F || code == 0x3000;
}

bool is_invisible(const char32_t code)
{
  constexpr char32_t dos_end_of_file = 0x1A;
  return code == dos_end_of_file || code == 0xAD || (code >= 0x200B && code <= 0x200F) || code == 0x2060 ||
         code == 0xFEFF;
}

const char *ascii_spelling(const char32_t code)
{
  if (code == 0x2212 || (code >= 0x2010 && code <= 0x2014))
    return "-";
  switch (code) {
  case '\t':
  case '\n':
  case '\r':
    return " ";
  case U'×':
  case U'·':
  case U'⋅':
    return "*";
  case U'≤':
    return "<=";
  case U'≥':
    return ">=";
  case U'≠':
    return "!=";
  case U'π':
    return " pi "; // The spaces keep it from merging with a name beside it.
  default:
    return nullptr;
  }
}
} // namespace

LineReader::LineReader(std::istream &in, std::string name, const std::size_t maximum_line_bytes)
    : in(in), name(std::move(name)), maximum_line_bytes(maximum_line_bytes)
{
  fill_buffer();
  // Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
  std::array<std::size_t, 2> zeros = {0, 0};
  for (std::size_t i = 0; i < buffer.size(); ++i)
    zeros[i % 2] += buffer[i] == '\0' ? 1 : 0;
  if (buffer.compare(0, 2, "\xFF\xFE") == 0)
    encoding = Encoding::utf16_little_endian;
  else if (buffer.compare(0, 2, "\xFE\xFF") == 0)
    encoding = Encoding::utf16_big_endian;
  else if (std::max(zeros[0], zeros[1]) > buffer.size() / 8)
    encoding = zeros[1] > zeros[0] ? Encoding::utf16_little_endian : Encoding::utf16_big_endian;
}

bool LineReader::fill_buffer()
{
  buffer.resize(65536);
  in.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
  if (in.bad())
    throw error_at(name, "cannot read the file");
  buffer.resize(in.gcount());
  position = 0;
  return !buffer.empty();
}

int LineReader::next_byte()
{
  if (position == buffer.size() && !fill_buffer())
    return -1;
  return static_cast<unsigned char>(buffer[position++]);
}

int LineReader::next_unit()
{
  const int first = next_byte();
  if (first < 0 || encoding == Encoding::bytes)
    return first;
  const int second = next_byte();
  if (second < 0)
    throw error_at(where(), "the file ends in the middle of a UTF-16 character. Is it truncated?");
  return encoding == Encoding::utf16_little_endian ? first + 256 * second : 256 * first + second;
}

bool LineReader::next(std::string &line)
{
  line.clear();
  ++line_number;
  int unit = next_unit();
  if (after_carriage_return && unit == '\n')
    unit = next_unit();
  if (unit < 0) {
    --line_number;
    return false;
  }

  bool printable_ascii = true;
  int high_surrogate = 0;
  for (; unit >= 0 && unit != '\n' && unit != '\r'; unit = next_unit()) {
    if (unit == 0)
      throw error_at(where(), "this is not a text file. Save it as plain text in UTF-8");
    if (line.size() >= maximum_line_bytes)
      throw error_at(where(),
                     "the line is longer than the limit of " + std::to_string(maximum_line_bytes) + " bytes");
    printable_ascii = printable_ascii && unit >= ' ' && unit <= '~';
    const bool is_high = unit >= 0xD800 && unit < 0xDC00;
    if (encoding == Encoding::bytes)
      line += static_cast<char>(unit);
    else if (unit >= 0xDC00 && unit < 0xE000)
      append_utf8(line,
                  high_surrogate == 0 ? 0xFFFD : 0x10000 + (high_surrogate - 0xD800) * 1024 + unit - 0xDC00);
    else if (!is_high)
      append_utf8(line, unit);
    high_surrogate = is_high ? unit : 0;
  }
  after_carriage_return = unit == '\r';
  if (!printable_ascii)
    line = clean_text(line);
  return true;
}

std::string LineReader::where() const
{
  return name + ":" + std::to_string(line_number);
}

std::string clean_text(std::string_view bytes)
{
  std::string text;
  while (!bytes.empty()) {
    const char32_t code = take_character(bytes);
    if (!is_invisible(code))
      append_utf8(text, is_space(code) ? U' ' : code);
  }
  return text;
}

std::string plain_symbols(const std::string_view text)
{
  const std::string clean = clean_text(text);
  std::string plain;
  for (std::string_view rest = clean; !rest.empty();) {
    const char32_t code = take_character(rest);
    if (const char *const ascii = ascii_spelling(code))
      plain += ascii;
    else
      append_utf8(plain, code);
  }
  return plain;
}

std::string trim(const std::string_view text)
{
  constexpr std::string_view blanks = " \t\r\n";
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos)
    return {};
  return std::string(text.substr(first, text.find_last_not_of(blanks) + 1 - first));
}

std::string lower_case(const std::string_view text)
{
  std::string lower(text);
  for (char &c : lower)
    if (c >= 'A' && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return lower;
}

std::vector<std::string> split(std::string_view text, const char separator)
{
  std::vector<std::string> pieces;
  while (true) {
    const std::size_t end = text.find(separator);
    pieces.push_back(trim(text.substr(0, end)));
    if (end == std::string_view::npos)
      return pieces;
    text.remove_prefix(end + 1);
  }
}

std::string join(const std::vector<std::string> &pieces, const std::string_view separator)
{
  std::string text;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    text.append(i > 0 ? separator : "").append(pieces[i]);
  return text;
}
} // namespace lsnn
