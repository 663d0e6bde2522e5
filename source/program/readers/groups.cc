#include "readers/groups.h"

#include "text/text.h"

#include <algorithm>

namespace lsnn
{
std::set<int> FileGroups::members_of(const int tag) const
{
  return tag < first_code + static_cast<int>(combinations.size()) ? combinations[tag - first_code]
                                                                  : std::set{tag};
}

int FileGroups::join(const int a, const int b)
{
  if (a == 0 || b == 0 || a == b)
    return a == 0 ? b : a;
  const auto [known, is_new] = joined.try_emplace({a, b});
  if (is_new) {
    std::set<int> members = members_of(a);
    members.merge(members_of(b));
    known->second = codes.try_emplace(members, first_code + static_cast<int>(codes.size())).first->second;
    combinations.resize(codes.size(), members);
  }
  return known->second;
}

void FileGroups::name(const unsigned int dimension, const int tag, const std::string &name)
{
  if (dimension < names.size() && !name.empty())
    names[dimension][clean_text(name)].insert(tag);
}

void FileGroups::resolve(const unsigned int dimension, std::vector<CellList::Cell> &elements,
                         std::map<std::string, int> &used_names, CellList::Groups &groups) const
{
  std::map<int, std::size_t> counts, sizes;
  for (const CellList::Cell &element : elements)
    ++counts[element.material];
  std::set<int> taken;
  for (const auto &[tag, count] : counts) {
    taken.insert(tag);
    for (const int group : members_of(tag))
      sizes[group] += count;
  }
  int spare = sizes.empty() ? 0 : std::clamp(sizes.rbegin()->first, 0, 1'000'000'000);
  const auto spare_number = [&] {
    while (sizes.count(++spare) > 0) {
    }
    return spare;
  };

  std::map<int, int> ids;
  for (const auto &[tag, count] : counts) {
    const std::set<int> members = members_of(tag);
    const int smallest = *std::min_element(members.begin(), members.end(),
                                           [&](const int a, const int b) { return sizes[a] < sizes[b]; });
    ids[tag] = members.size() == 1 || taken.insert(smallest).second ? smallest : spare_number();
    for (const int group : members)
      groups[group].push_back(ids[tag]);
  }
  for (CellList::Cell &element : elements)
    element.material = ids[element.material];

  // A name that nothing bears is left out, so that using it is a mistake and not an empty set.
  for (const auto &[name, tags] : names.at(dimension)) {
    std::vector<int> borne;
    std::copy_if(tags.begin(), tags.end(), std::back_inserter(borne),
                 [&](const int tag) { return sizes.count(tag) > 0; });
    if (borne.empty())
      continue;
    const int number = used_names[name] = borne.size() == 1 ? borne[0] : spare_number();
    for (std::size_t k = 0; k < borne.size() && borne.size() > 1; ++k)
      groups[number].insert(groups[number].end(), groups[borne[k]].begin(), groups[borne[k]].end());
  }
  for (auto &[group, members] : groups) {
    std::sort(members.begin(), members.end());
    members.erase(std::unique(members.begin(), members.end()), members.end());
  }
  if (std::all_of(groups.begin(), groups.end(),
                  [](const auto &one) { return one.second == std::vector{one.first}; }))
    groups.clear();
}
} // namespace lsnn
