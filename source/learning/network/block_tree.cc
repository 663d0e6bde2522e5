#include "network/block_tree.h"

#include "base/assertion.h"

#include <numeric>
#include <set>
#include <tuple>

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
  // A cut is in the middle, or else at a face of some block.
  std::vector<std::pair<unsigned int, double>> cuts{
      {0, box.center()[0]}, {1, box.center()[1]}, {2, box.center()[2]}};
  for (std::size_t k = 0; k < cuts.size(); ++k) {
    const unsigned int axis = cuts[k].first;
    const double cut = cuts[k].second;
    const auto is_below = [&](const std::size_t i) { return leaves[i].box.upper[axis] <= cut; };
    const auto is_cut = [&](const std::size_t i) {
      return !is_below(i) && !(leaves[i].box.lower[axis] >= cut);
    };
    if (std::min(cut - box.lower[axis], box.upper[axis] - cut) < shortest_side ||
        std::any_of(first, last, is_cut)) {
      if (k == 2)
        add_faces_of(first, last, box, cuts);
      continue;
    }
    const auto middle = std::partition(first, last, is_below);
    const std::size_t child = nodes.size();
    nodes[node] = {cut, axis, child};
    nodes.resize(child + 2);
    Box lower = box, upper = box;
    lower.upper[axis] = upper.lower[axis] = cut;
    return build(child, lower, first, middle) && build(child + 1, upper, middle, last);
  }
  return false;
}

/** Those nearest to the middle of the box come first. */
void BlockTree::add_faces_of(const Indices first, const Indices last, const Box &box,
                             std::vector<std::pair<unsigned int, double>> &cuts) const
{
  std::set<std::tuple<double, unsigned int, double>> faces;
  for (Indices i = first; i != last; ++i)
    for (unsigned int axis = 0; axis < leaves[*i].network.dimension; ++axis)
      if (const Box &own = leaves[*i].box; own.lower[(axis + 1) % 3] == box.lower[(axis + 1) % 3] &&
                                           own.lower[(axis + 2) % 3] == box.lower[(axis + 2) % 3])
        faces.emplace(std::abs(own.upper[axis] - box.center()[axis]) / box.sides()[axis], axis,
                      own.upper[axis]);
  for (const auto &[distance, axis, place] : faces)
    cuts.emplace_back(axis, place);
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
    is_needless[find(whole.box.at({0.999, 0.999, 0.999}))] = true;
    leaves[find(whole.box.lower)] = whole;
  }
  std::vector<Block> kept;
  for (std::size_t i = 0; i < size(); ++i)
    if (!is_needless[i])
      kept.push_back(std::move(leaves[i]));
  std::optional<BlockTree> smaller = from_blocks(std::move(kept));
  LSNN_ASSERT(smaller, "each block takes the place of two halves");
  *this = std::move(smaller).value_or(BlockTree(2));
}

void BlockTree::split(const std::size_t index, const unsigned int axis, const std::optional<double> cut)
{
  LSNN_ASSERT(index < leaves.size() && find(leaves[index].box.center()) == index,
              "the tree finds a block at its own centre");
  const Block whole = leaves[index];
  nodes[node_at(whole.box.center())] = {cut.value_or(whole.box.center()[axis]), axis, nodes.size()};
  nodes.push_back({0, leaf, index});
  nodes.push_back({0, leaf, leaves.size()});
  leaves[index] = whole.half(axis, false, cut);
  leaves.push_back(whole.half(axis, true, cut));
}
} // namespace lsnn
