#include "readers/mesh_scanner.h"

#include "base/errors.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <tuple>

namespace lsnn
{
namespace
{
constexpr std::string_view blanks = " \t\r,";

bool separates_words(const char c)
{
  return c <= ',' && (c == ' ' || c == '\n' || c == ',' || c == '\t' || c == '\r');
}

template <typename Number>
Number read_number(MeshScanner &in, const char *what)
{
  const std::string_view word = in.word(what);
  const char *const end = word.data() + word.size();
  Number value = 0;
  const auto result = std::from_chars(word.data() + (word[0] == '+' ? 1 : 0), end, value);
  if (result.ec != std::errc() || result.ptr != end)
    in.unexpected(word, what);
  return value;
}
} // namespace

MeshScanner::MeshScanner(const std::string_view bytes, std::string name, const Lines lines)
    : rest(bytes), file_name(std::move(name)), lines(lines)
{
}

std::string_view MeshScanner::take(const std::size_t n_bytes)
{
  const std::string_view taken = rest.substr(0, n_bytes);
  rest.remove_prefix(taken.size());
  last_line = next_line;
  next_line += std::count(taken.begin(), taken.end(), '\n');
  return taken;
}

std::string_view MeshScanner::peek() const
{
  std::size_t start = 0;
  while (start < rest.size() && separates_words(rest[start]))
    ++start;
  std::size_t end = start;
  while (end < rest.size() && !separates_words(rest[end]))
    ++end;
  return rest.substr(start, end - start);
}

std::string_view MeshScanner::word(const char *what)
{
  const std::string_view next = peek();
  if (next.empty())
    unexpected(next, what);
  for (const char *c = rest.data(); c != next.data(); ++c)
    next_line += *c == '\n' ? 1 : 0;
  last_line = next_line;
  rest.remove_prefix(next.data() + next.size() - rest.data());
  return next;
}

void MeshScanner::expect(const std::string &keyword)
{
  if (const std::string_view found = word(keyword.c_str()); lower_case(found) != lower_case(keyword))
    unexpected(found, keyword);
}

std::string_view MeshScanner::rest_of_line()
{
  const std::string_view text = take(rest.find('\n'));
  take(1);
  return text;
}

bool MeshScanner::at_line_end() const
{
  const std::size_t next = rest.find_first_not_of(blanks);
  return next == std::string_view::npos || rest[next] == '\n';
}

void MeshScanner::expect_line_end()
{
  if (!at_line_end())
    unexpected(word(""), "the end of the line");
  rest_of_line();
}

void MeshScanner::skip_past(const std::string &marker)
{
  const std::size_t position = rest.find(marker);
  if (position == std::string_view::npos)
    unexpected({}, excerpt(marker));
  take(position);
  take(marker.size());
}

std::size_t MeshScanner::bits(const char *what, const std::size_t n_bytes)
{
  static_assert(sizeof(std::size_t) == sizeof(double));
  if (rest.size() < n_bytes)
    unexpected({}, what);
  // Line ends within binary data are not counted.
  std::size_t value = 0;
  if (n_bytes == 8 && encoding == Encoding::little_endian && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
    std::memcpy(&value, rest.data(), 8);
  else
    for (std::size_t i = 0; i < n_bytes; ++i)
      value = (value << 8U) |
              static_cast<unsigned char>(rest[encoding == Encoding::big_endian ? i : n_bytes - 1 - i]);
  rest.remove_prefix(n_bytes);
  return value;
}

std::size_t MeshScanner::whole(const char *what, const std::size_t n_bytes)
{
  return encoding == Encoding::text ? read_number<std::size_t>(*this, what) : bits(what, n_bytes);
}

std::int64_t MeshScanner::integer(const char *what, const std::size_t n_bytes)
{
  if (encoding == Encoding::text)
    return read_number<std::int64_t>(*this, what);
  const std::size_t sign = std::size_t{1} << (8 * n_bytes - 1);
  return static_cast<std::int64_t>((bits(what, n_bytes) ^ sign) - sign);
}

int MeshScanner::tag(const char *what)
{
  return static_cast<int>(integer(what));
}

double MeshScanner::real(const char *what, const std::size_t n_bytes)
{
  if (encoding == Encoding::text)
    return read_number<double>(*this, what);
  const auto reinterpret = [](const auto pattern, auto value) {
    std::memcpy(&value, &pattern, sizeof(value));
    return value;
  };
  const std::size_t pattern = bits(what, n_bytes);
  return n_bytes == 4 ? reinterpret(static_cast<std::uint32_t>(pattern), 0.F) : reinterpret(pattern, 0.);
}

double MeshScanner::fortran_real(std::string_view field, const char *what) const
{
  field.remove_prefix(field.size() > 1 && field[0] == '+' ? 1 : 0);
  double value = 0;
  const char *const end = field.data() + field.size();
  auto [next, error] = std::from_chars(field.data(), end, value);
  if (error == std::errc() && next != end && std::string_view("dD+-").find(*next) != std::string_view::npos) {
    const std::string text =
        std::string(field.data(), next) + 'e' + std::string(next + (is_letter(*next) ? 1 : 0), end);
    const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
    std::tie(next, error) = std::pair(result.ptr == text.data() + text.size() ? end : next, result.ec);
  }
  if (!field.empty() && (error != std::errc() || next != end || !std::isfinite(value)))
    unexpected(field, what);
  return value;
}

void MeshScanner::skip(const char *what, const std::size_t n_bytes)
{
  if (encoding == Encoding::text)
    word(what);
  else
    bits(what, n_bytes);
}

void MeshScanner::fail_at(const std::size_t line, const std::string &message) const
{
  throw error_at(line == 0 ? file_name : file_name + ":" + std::to_string(line), message);
}

void MeshScanner::unexpected(const std::string_view found, const std::string &what) const
{
  if (found.empty())
    fail("the file ends before " + what + ". Is it truncated? Export the mesh again");
  fail("expected " + what + ", but found " + excerpt(found) + ". Is the file damaged? Export the mesh again");
}

std::string excerpt(const std::string_view text)
{
  constexpr std::size_t longest = 40;
  std::string shown(text.substr(0, longest));
  std::replace_if(
      shown.begin(), shown.end(), [](const char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}
} // namespace lsnn
