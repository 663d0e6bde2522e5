#pragma once

#include "blocks/block_loss.h"
#include "blocks/sheets.h"

namespace lsnn
{
/** The axis across which to cut a block that misses its goal. None if all of its sides are too short. */
std::optional<unsigned int> choose_split_axis(const Block &block, const BlockLoss &loss,
                                              const std::vector<Sheet> &sheets, const BlockSample &sample);

/**
 * Leaves landmarks at the least and the greatest value that the sample has in each half along the axis. A
 * later sample, of the block or of a half, then finds a small body again that this one has met by chance.
 */
void mark_extremes(const BlockSample &sample, unsigned int axis, Block &block);
} // namespace lsnn
