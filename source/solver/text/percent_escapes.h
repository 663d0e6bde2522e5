#pragma once

#include <charconv>
#include <string>
#include <string_view>

namespace lsnn
{
/** Replaces each `%` that two hex digits follow by that byte. Any other `%` stays. */
inline std::string without_percent_escapes(const std::string_view text)
{
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const char *const digits = text.data() + i + 1;
    const bool is_escape = text[i] == '%' && i + 2 < text.size() &&
                           std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    bytes += is_escape ? static_cast<char>(byte) : text[i];
    i += is_escape ? 2 : 0;
  }
  return bytes;
}
} // namespace lsnn
