#pragma once

#include "network/block_network.h"

namespace lsnn
{
/** The width of a seam in the frame, at most. A jump on one adds about its root to the relative error. */
constexpr double layers_seam = 0x1p-40;

/**
 * Blocks of degree 1 as one narrow, deep ReLU network,
 *
 *   v = least + max(0, max over blocks K of (v_K - least - steepness * dist(x, K))),
 *
 * where dist sums relu(lower - x) + relu(x - upper) over the axes. Each block takes three layers, through
 * which the shifted coordinates and the maximum so far are carried. Since v_K is bounded, a block reaches
 * beyond its box only by a seam. A single block needs only its own layers.
 */
std::vector<Layer> export_layers(const BlockNetwork &blocks);

/** The inverse, for several blocks. None unless the layers have exactly that layout. */
std::optional<BlockNetwork> import_layers(const std::vector<Layer> &layers);

/** A flat block's own layers, of its local coordinates: two hidden ones, and a third that bounds its values.
 */
Network bounded_network(const Block &block);
} // namespace lsnn
