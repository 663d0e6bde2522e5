#pragma once

#include "blocks/block_loss.h"
#include "blocks/block_sample.h"
#include "blocks/kink_fit.h"

namespace lsnn
{
/**
 * The regression for a block's values on each side of its gates, whose selectors stay as they are. The `goal`
 * is a mean square of the right-hand sides. The block's range must not be a single value.
 */
KinkProblem pose_value_problem(const Block &block, const BlockSample &sample, const BlockTask &task,
                               double goal, std::size_t most_kinks);

/**
 * Solves that problem from the kinks of `start`, and writes the result into the block. Returns the block's
 * loss, as it is to be expected at other points than the sample's.
 */
BlockLoss solve_value_problem(const KinkProblem &problem, const GatedNetwork &start,
                              const BlockSample &sample, const Random &random, Block &block);
} // namespace lsnn
