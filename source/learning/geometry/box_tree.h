#pragma once

#include "geometry/box.h"

#include <vector>

namespace lsnn
{
/**
 * Finds, among many boxes, those that pass a test. Unlike an R-tree's fixed queries, the test may be any that
 * also holds for a box around them, such as being near a segment.
 */
class BoxTree
{
public:
  explicit BoxTree(const std::vector<Box> &boxes = {});

  /** Calls `visit(index)` for each box that `passes`, until that returns false. Returns whether none did. */
  template <typename Test, typename Visit>
  bool for_each(const Test &passes, const Visit &visit) const
  {
    for (std::size_t i = 0; i < nodes.size();) {
      const Node &node = nodes[i];
      const bool passed = passes(node.box);
      if (passed && node.next == i + 1 && !visit(node.item))
        return false;
      i = passed ? i + 1 : node.next;
    }
    return true;
  }

private:
  /** Nodes are stored depth first. `next` follows the last descendant, so a leaf's is its own successor. */
  struct Node {
    Box box;
    std::size_t next, item;
  };
  using Items = std::vector<std::size_t>::iterator;

  void add(const std::vector<Box> &boxes, Items first, Items last);

  std::vector<Node> nodes;
};
} // namespace lsnn
