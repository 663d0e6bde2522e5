#include "text/text.h"

#include "text/decoder.h"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include <algorithm>

namespace lsnn
{
namespace
{
/** The character at `position`, which moves past it. */
UChar32 next_character(const std::string_view text, std::size_t &position)
{
  const auto *const bytes = reinterpret_cast<const std::uint8_t *>(text.data());
  UChar32 code = 0;
  U8_NEXT_OR_FFFD(bytes, position, text.size(), code);
  return code;
}

bool continues_name(const UChar32 code)
{
  // The middle dot is a sign for times here.
  return u_hasBinaryProperty(code, UCHAR_XID_CONTINUE) != 0 && code != U'·';
}

/** Makes each character into what `replace(character, bytes, bytes after it)` returns. */
template <typename Replace>
std::string map_characters(const std::string_view text, const Replace &replace)
{
  std::string result;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end) {
    const UChar32 code = next_character(text, end);
    result += replace(code, text.substr(start, end - start), text.substr(end));
  }
  return result;
}

/** A letter and its accents become one character, however they were typed. */
std::string composed(const std::string &text)
{
  if (is_plain(text))
    return text;
  UErrorCode status = U_ZERO_ERROR;
  std::string result;
  return icu::Normalizer2::getNFCInstance(status)
      ->normalize(icu::UnicodeString::fromUTF8(text), status)
      .toUTF8String(result);
}
} // namespace

bool is_plain(const std::string_view text)
{
  // Without an early exit, this is vectorised.
  bool has_other = false;
  for (const char c : text)
    has_other |= (c < ' ' || c > '~') && c != '\n' && c != '\t' && c != '\r';
  return !has_other;
}

std::string plain_spaces(const std::string_view text)
{
  constexpr UChar32 dos_end_of_file = 0x1A;
  return map_characters(text, [](const UChar32 code, const std::string_view bytes, auto) -> std::string_view {
    if (code == dos_end_of_file || u_hasBinaryProperty(code, UCHAR_DEFAULT_IGNORABLE_CODE_POINT) != 0)
      return "";
    return code == '\f' || code == '\v' || u_charType(code) == U_SPACE_SEPARATOR ? " " : bytes;
  });
}

std::string clean_text(const std::string_view bytes)
{
  return is_plain(bytes) ? std::string(bytes) : plain_spaces(Decoder(bytes).decode(bytes, true));
}

std::string plain_symbols(const std::string_view text)
{
  bool is_in_name = false;
  return map_characters(
      composed(clean_text(text)),
      [&](const UChar32 code, const std::string_view bytes, const std::string_view rest) -> std::string_view {
        const bool follows_name = is_in_name;
        is_in_name = follows_name ? continues_name(code) : name_length(bytes) > 0;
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
          return follows_name || name_length(rest) > 0 ? bytes : " pi ";
        default:
          return u_hasBinaryProperty(code, UCHAR_DASH) != 0 ? "-" : bytes;
        }
      });
}

std::size_t name_length(const std::string_view text)
{
  std::size_t length = 0;
  for (std::size_t end = 0; end < text.size(); length = end)
    if (const UChar32 code = next_character(text, end);
        !continues_name(code) ||
        (length == 0 && code != '_' && u_hasBinaryProperty(code, UCHAR_XID_START) == 0))
      break;
  return length;
}

std::string as_name(const std::string_view text, const Alphabet alphabet)
{
  const std::string name = map_characters(
      composed(std::string(text)), [&](const UChar32 code, const std::string_view bytes, auto) {
        return continues_name(code) && (alphabet == Alphabet::any || bytes.size() == 1) ? bytes : "_";
      });
  return name_length(name) == 0 ? "_" + name : name;
}

std::string trim(const std::string_view text)
{
  return std::string(trimmed(text));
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
