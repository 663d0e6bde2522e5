#pragma once

#include "network/block_tree.h"
#include "network/frame.h"

namespace lsnn
{
/** Blocks as a function of physical coordinates: what a Network of the adaptive strategy holds. */
struct BlockNetwork {
  Frame frame;
  /** Its ranges are in the solution's own units. */
  BlockTree tree;

  /** Takes blocks whose values are in this unit, and keeps only what their function needs. */
  static BlockNetwork from_training(const BlockTree &tree, const Frame &frame, double unit);
  /** Null if the network is not one of blocks. */
  static const BlockNetwork *of(const Network &network) { return network.blocks.get(); }
  /** It has layers too if the degree is 1. */
  Network to_network() &&;

  unsigned int dimension() const { return tree[0].network.dimension; }
  unsigned int degree() const;
  Vertex in_frame(const double *x) const;
  Box physical_box(const Box &in_frame) const;

  /** A point beyond the frame goes to the nearest block. */
  double value(const double *x) const { return tree(in_frame(x)); }
  Vertex gradient(const double *x) const;
};

/**
 * The blocks from which training in this frame can go on. A single gated network becomes one block. Returns
 * nothing for any other network, or for blocks of another frame.
 */
std::optional<BlockTree> to_blocks(const Network &network, const Frame &frame);

/** Takes the frame's coordinates plus `shift` to a box's local ones. */
Frame local_frame(const Box &box, unsigned int dimension, double shift = 0);

/** A flat head that is nearest to this one on a box of local coordinates. The kinks stay. */
Head flattened(Head head, const Box &part);
} // namespace lsnn
