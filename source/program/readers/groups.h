#pragma once

#include "mesh/cell_list.h"

#include <limits>
#include <set>

namespace lsnn
{
/** A file's groups of elements, which may overlap. An element's tag is a group's number, or a code for
 * several. */
class FileGroups
{
public:
  /** The tag of an element that is in the groups of both tags. 0 stands for none. */
  int join(int a, int b);
  void name(unsigned int dimension, int tag, const std::string &name);

  /**
   * Turns the tags of elements of one dimension into ids, and gives the names and groups that they bear. An
   * element in several groups takes the number of the smallest, unless other elements have that.
   */
  void resolve(unsigned int dimension, std::vector<CellList::Cell> &elements,
               std::map<std::string, int> &used_names, CellList::Groups &groups) const;

private:
  static constexpr int first_code = std::numeric_limits<int>::min();

  std::set<int> members_of(int tag) const;

  std::vector<std::set<int>> combinations;
  std::map<std::set<int>, int> codes;
  std::map<std::pair<int, int>, int> joined;
  std::array<std::map<std::string, std::set<int>>, 4> names;
};
} // namespace lsnn
