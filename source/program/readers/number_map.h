#pragma once

#include <cstddef>
#include <unordered_map>
#include <vector>

namespace lsnn
{
/**
 * From a file's numbers for its nodes or elements to indices. Most files number densely, so a table holds the
 * numbers that are not far beyond the count of entries, and a hash map holds the others.
 */
class NumberMap
{
public:
  static constexpr unsigned int none = ~0U;

  /** False, without a change, if the number is there already. */
  bool insert(const std::size_t number, const unsigned int index)
  {
    if (find(number) != none)
      return false;
    if (number < 8 * ++n_entries + 1024) {
      if (number >= dense.size())
        dense.resize(number + 1, none);
      dense[number] = index;
    } else {
      sparse.emplace(number, index);
    }
    return true;
  }

  unsigned int find(const std::size_t number) const
  {
    if (number < dense.size() && dense[number] != none)
      return dense[number];
    const auto entry = sparse.find(number);
    return entry == sparse.end() ? none : entry->second;
  }

private:
  std::size_t n_entries = 0;
  std::vector<unsigned int> dense;
  std::unordered_map<std::size_t, unsigned int> sparse;
};
} // namespace lsnn
