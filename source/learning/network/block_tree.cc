#include "network/block_tree.h"

#include "base/assertion.h"

#include <numeric>

namespace lsnn
{
BlockTree::BlockTree(const unsigned int dimension) : leaves(1)
{
  leaves[0].box = Box::whole_frame(dimension);
  leaves[0].network.dimension = dimension;
}

std::optional<BlockTree> BlockTree::from_blocks(std::vector<Block> blocks)
{
  if (blocks.empty())
    return std::nullopt;
  const unsigned int dimension = blocks[0].network.dimension;
  BlockTree tree(dimension);
  tree.leaves = std::move(blocks);
  std::vector<std::size_t> indices(tree.size());
  std::iota(indices.begin(), indices.end(), 0);
  if (!tree.build(0, Box::whole_frame(dimension), indices.begin(), indices.end()))
    return std::nullopt;
  return tree;
}

bool BlockTree::build(const std::size_t node, const Box &box, const Indices first, const Indices last)
{
  if (last - first <= 1) {
    nodes[node].next = first == last ? 0 : *first;
    return first != last && leaves[*first].box.lower == box.lower && leaves[*first].box.upper == box.upper;
  }
  for (unsigned int axis = 0; axis < 3; ++axis) {
    const double cut = box.center()[axis];
    const auto is_below = [&](const std::size_t i) { return leaves[i].box.upper[axis] <= cut; };
    const auto is_cut = [&](const std::size_t i) {
      return !is_below(i) && !(leaves[i].box.lower[axis] >= cut);
    };
    if (box.sides()[axis] < 2 * shortest_side || std::any_of(first, last, is_cut))
      continue;
    const auto middle = std::partition(first, last, is_below);
    const std::size_t child = nodes.size();
    nodes[node] = {cut, axis, child};
    nodes.resize(child + 2);
    const auto [lower, upper] = box.halves(axis);
    return build(child, lower, first, middle) && build(child + 1, upper, middle, last);
  }
  return false;
}

std::size_t BlockTree::node_at(const Vertex &x) const
{
  std::size_t i = 0;
  while (nodes[i].axis != leaf)
    i = nodes[i].next + (x[nodes[i].axis] < nodes[i].cut ? 0 : 1);
  return i;
}

std::size_t BlockTree::find(const Vertex &x) const
{
  return nodes[node_at(x)].next;
}

std::vector<std::size_t> BlockTree::touching(const Box &box) const
{
  std::vector<std::size_t> found;
  for (std::vector<std::size_t> open{0}; !open.empty();) {
    const Node &node = nodes[open.back()];
    open.pop_back();
    if (node.axis == leaf)
      found.push_back(node.next);
    if (node.axis != leaf && box.lower[node.axis] <= node.cut)
      open.push_back(node.next);
    if (node.axis != leaf && box.upper[node.axis] >= node.cut)
      open.push_back(node.next + 1);
  }
  return found;
}

std::vector<std::pair<std::size_t, std::size_t>> BlockTree::siblings() const
{
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (const Node &node : nodes)
    if (node.axis != leaf && nodes[node.next].axis == leaf && nodes[node.next + 1].axis == leaf)
      pairs.emplace_back(nodes[node.next].next, nodes[node.next + 1].next);
  return pairs;
}

void BlockTree::join(const std::vector<Block> &wholes)
{
  std::vector<bool> is_needless(size());
  for (const Block &whole : wholes) {
    is_needless[find(whole.box.at({0.75, 0.75, 0.75}))] = true;
    leaves[find(whole.box.at({0.25, 0.25, 0.25}))] = whole;
  }
  std::vector<Block> kept;
  for (std::size_t i = 0; i < size(); ++i)
    if (!is_needless[i])
      kept.push_back(std::move(leaves[i]));
  std::optional<BlockTree> smaller = from_blocks(std::move(kept));
  LSNN_ASSERT(smaller, "each block takes the place of two halves");
  *this = std::move(smaller).value_or(BlockTree(2));
}

void BlockTree::split(const std::size_t index, const unsigned int axis)
{
  LSNN_ASSERT(index < leaves.size() && find(leaves[index].box.center()) == index,
              "the tree finds a block at its own centre");
  const Block whole = leaves[index];
  nodes[node_at(whole.box.center())] = {whole.box.center()[axis], axis, nodes.size()};
  nodes.push_back({0, leaf, index});
  nodes.push_back({0, leaf, leaves.size()});
  leaves[index] = whole.half(axis, false);
  leaves.push_back(whole.half(axis, true));
}
} // namespace lsnn
