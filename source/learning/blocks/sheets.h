#pragma once

#include "blocks/block_sample.h"

namespace lsnn
{
/** One jump in a block, as a graph over the plane across the sample's jump axis. */
struct Sheet {
  /** The coordinate along that axis at which the jump lies. */
  Head graph;
  /** Typical values. The height's sign is that of the change along the axis. */
  double height, width;
  /** What its misplacement adds to the block's mean squared error. */
  double loss;
  /** The mean of its points. */
  Vertex middle;
};

/**
 * Groups the crossings into sheets, in their order along the axis, and fits each with at most so many kinks.
 * The gates of the `former` network give the first kinks. None if there are more sheets than a block holds.
 */
std::optional<std::vector<Sheet>> fit_sheets(const BlockSample &sample, const GatedNetwork &former,
                                             std::size_t most_kinks, bool gives_up, const Random &random);

/**
 * A polynomial cannot follow a graph that turns steep. Returns another axis, if the crossings lie on one
 * sheet that is much smoother as a graph along that.
 */
std::optional<unsigned int> smoother_axis(const BlockSample &sample, unsigned int dimension);

/**
 * Points at and between the sharp bends of the sheets. A corner can be cut off, or put in the wrong place,
 * between two lines, and lines through these show it.
 */
std::vector<Vertex> corners_of(const std::vector<Sheet> &sheets, const Box &region, Random random);
} // namespace lsnn
