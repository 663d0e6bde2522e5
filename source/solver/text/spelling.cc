#include "text/spelling.h"

#include "text/text.h"

#include <algorithm>
#include <numeric>

namespace lsnn
{
namespace
{
/** The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
std::size_t edit_distance(const std::string &a, const std::string &b)
{
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> previous = row;
  std::vector<std::size_t> before_previous = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before_previous.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before_previous[j - 2] + 1);
    }
  }
  return row.back();
}
} // namespace

std::string quote(const std::string_view text)
{
  constexpr std::size_t longest = 70;
  std::size_t length = std::min(text.size(), longest);
  // Cut between characters, not inside one.
  while (length > 0 && length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80)
    --length;
  std::string shown = clean_text(text.substr(0, length));
  for (char &c : shown)
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7F')
      c = c == '\t' ? ' ' : '?';
  return "'" + shown + (length < text.size() ? "...'" : "'");
}

std::string name_key(const std::string_view name)
{
  std::string key;
  for (const char c : lower_case(plain_symbols(name)))
    if (c != ' ' && c != '_')
      key += c;
    else if (!key.empty() && key.back() != ' ')
      key += ' ';
  return trim(key);
}

std::string closest(const std::string_view word, const std::vector<std::string> &candidates)
{
  constexpr std::size_t longest = 100;
  const std::string key = name_key(word.substr(0, longest));
  const std::size_t tolerated = (key.size() + 1) / 3;
  std::string best;
  std::size_t best_distance = tolerated + 2;
  for (const std::string &candidate : candidates) {
    const std::string other = name_key(candidate.substr(0, longest));
    std::size_t distance = edit_distance(key, other);
    if (distance > tolerated) {
      // A name with a word left out or added ranks behind every slip of the finger.
      const bool contained = other.find(key) != std::string::npos || key.find(other) != std::string::npos;
      distance = tolerated + (contained && std::min(key.size(), other.size()) >= 4 ? 1 : 2);
    }
    if (distance < best_distance) {
      best = candidate;
      best_distance = distance;
    }
  }
  return best;
}

std::string did_you_mean(const std::string_view word, const std::vector<std::string> &candidates,
                         const std::string &otherwise)
{
  const std::string best = closest(word, candidates);
  return best.empty() ? otherwise : "Did you mean " + quote(best) + "?";
}
} // namespace lsnn
