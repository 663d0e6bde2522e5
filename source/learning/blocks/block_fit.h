#pragma once

#include "blocks/block_sample.h"
#include "blocks/ramps.h"

namespace lsnn
{
struct BlockFit {
  Block block;
  /** If the block falls short of its task, and may be halved. */
  std::optional<unsigned int> split_axis;
  /** The least-squares problems that were solved. */
  unsigned int steps = 0;
  /** Where its lines have crossed its ramps, if it stays whole. */
  std::vector<RampPoint> ramps{};
};

/**
 * Minimises one block's part of the functional, whose rows have their feet in finished blocks.
 * 1. Lines through the box give the rows' right-hand sides, and bisection finds their jumps.
 * 2. Each jump gets a gate, whose selector is fitted to the points that bisection found.
 * 3. The values on either side are fitted to the rows.
 * 4. If that is not good enough, it is done again with more lines and more kinks.
 */
BlockFit fit_block(const Block &block, const BlockTask &task, const Random &random);
} // namespace lsnn
