#pragma once

#include "network/block.h"

namespace lsnn
{
/** Blocks that fill the frame, and the k-d tree that finds the one that holds a point. */
class BlockTree
{
public:
  /** No side is halved below this, which is far above the width of a seam. */
  static constexpr double shortest_side = 0x1p-26;

  /** One block, of value 0. */
  explicit BlockTree(unsigned int dimension);
  /** Returns nothing unless the boxes come from repeated cutting of the frame. */
  static std::optional<BlockTree> from_blocks(std::vector<Block> blocks);

  const std::vector<Block> &blocks() const { return leaves; }
  std::size_t size() const { return leaves.size(); }
  /** The caller may change all of a block but its box. */
  Block &operator[](const std::size_t index) { return leaves[index]; }
  const Block &operator[](const std::size_t index) const { return leaves[index]; }

  /** The index of the block that holds a point, or of the nearest if the point is outside the frame. */
  std::size_t find(const Vertex &x) const;
  double operator()(const Vertex &x) const { return leaves[find(x)](x); }

  /** The blocks that overlap a box, or only touch it. */
  std::vector<std::size_t> touching(const Box &box) const;

  /** The lower half keeps the index, and the upper one comes last. With a `cut` off the middle, both lose
   * their networks. */
  void split(std::size_t index, unsigned int axis, std::optional<double> cut = {});

  /** The pairs of blocks that are the two halves of one box, the lower first. */
  std::vector<std::pair<std::size_t, std::size_t>> siblings() const;
  /** Puts each block in the place of the two halves of its box. */
  void join(const std::vector<Block> &wholes);

private:
  struct Node {
    double cut = 0;
    /** The axis of the cut, or `leaf`. */
    unsigned int axis = leaf;
    /** The lower child, which the upper one follows. For a leaf, its block. */
    std::size_t next = 0;
  };
  static constexpr unsigned int leaf = 3;
  using Indices = std::vector<std::size_t>::iterator;

  bool build(std::size_t node, const Box &box, Indices first, Indices last);
  void add_faces_of(Indices first, Indices last, const Box &box,
                    std::vector<std::pair<unsigned int, double>> &cuts) const;
  std::size_t node_at(const Vertex &x) const;

  std::vector<Block> leaves;
  std::vector<Node> nodes{1};
};
} // namespace lsnn
