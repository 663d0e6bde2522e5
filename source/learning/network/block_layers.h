#pragma once

#include "geometry/box_tree.h"
#include "network/frame.h"

#include <optional>

namespace lsnn
{
/** One block's network: two hidden layers, and a third that bounds its values. */
struct BlockPiece {
  /** In the frame. A face on the frame's own lies at infinity. */
  Box box;
  /**
   * They read the frame's coordinates plus `BlockLayers::shift`, and give the value less the least of all.
   */
  std::vector<Layer> layers;
};

/**
 * Blocks as one narrow, deep ReLU network,
 *
 *   v = least + max(0, max over blocks K of (v_K - least - steepness * dist(x, K))),
 *
 * where dist sums relu(lower - x) + relu(x - upper) over the axes. Each block takes three layers, through
 * which the shifted coordinates and the maximum so far are carried. Since v_K is bounded, a block reaches
 * beyond its box only by a seam, and evaluation needs only the blocks that near.
 */
class BlockLayers
{
public:
  /** Keeps the coordinates positive, so that they pass a ReLU. */
  static constexpr double shift = 2;
  /** The width of a seam in the frame, at most. */
  static constexpr double seam = 0x1p-33;

  /** Takes pieces that give their values themselves. */
  static std::vector<Layer> join(const Frame &frame, std::vector<BlockPiece> pieces);
  /** None unless the layers have exactly the layout of join(). */
  static std::optional<BlockLayers> recognise(const std::vector<Layer> &layers);
  /** Null if the network has another layout. */
  static const BlockLayers *of(const Network &network) { return network.blocks.get(); }

  /** The gradient is that of the block that gives the value. It is left out if the pointer is null. */
  double evaluate(const double *x, double *gradient, std::vector<double> &scratch) const;

  const std::vector<BlockPiece> &pieces() const { return all_pieces; }
  /** A block's own network, of physical coordinates. */
  Network network_of(const BlockPiece &piece) const;
  /** Its box in physical coordinates, within the frame. */
  Box physical_box(const BlockPiece &piece) const;

private:
  std::vector<Layer> layers_of(std::size_t piece) const;
  std::vector<Layer> last_layers() const;
  std::vector<double> gain_row(std::size_t piece) const;
  Layer first_layer() const;
  bool read_piece(const Layer *layers);

  unsigned int dimension = 2;
  /** The shifted coordinates are scales * x + offsets. */
  Vertex scales{}, offsets{};
  double least = 0, steepness = 0;
  std::vector<BlockPiece> all_pieces;

  BoxTree tree;
  /** How far beyond its box a block can give the maximum. */
  double reach = 0;
};
} // namespace lsnn
