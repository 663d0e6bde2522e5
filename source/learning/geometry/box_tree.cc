#include "geometry/box_tree.h"

#include "base/assertion.h"

#include <numeric>

// The tree is a bounding volume hierarchy. Each node holds the box around its items, and divides them at the
// median of their centres, along the axis on which those are spread most.

namespace lsnn
{
BoxTree::BoxTree(const std::vector<Box> &boxes)
{
  std::vector<std::size_t> items(boxes.size());
  std::iota(items.begin(), items.end(), 0);
  if (!items.empty())
    add(boxes, items.begin(), items.end());
}

void BoxTree::add(const std::vector<Box> &boxes, const Items first, const Items last)
{
  LSNN_ASSERT(first < last, "every node has an item");
  Box all, centers;
  for (Items item = first; item != last; ++item) {
    all.include(boxes[*item]);
    centers.include(boxes[*item].center());
  }
  const std::size_t index = nodes.size();
  nodes.push_back({all, 0, *first});
  if (last - first > 1) {
    const Vertex spread = centers.sides();
    const auto axis = std::max_element(spread.begin(), spread.end()) - spread.begin();
    const Items middle = first + (last - first) / 2;
    std::nth_element(first, middle, last, [&](const std::size_t a, const std::size_t b) {
      return boxes[a].lower[axis] + boxes[a].upper[axis] < boxes[b].lower[axis] + boxes[b].upper[axis];
    });
    add(boxes, first, middle);
    add(boxes, middle, last);
  }
  nodes[index].next = nodes.size();
}
} // namespace lsnn
