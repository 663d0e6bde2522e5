#pragma once

#include "blocks/block_sample.h"

namespace lsnn
{
/**
 * A block's range is that of its probes, and the clamp would cut off a smooth peak between them. This finds
 * the network's own extremes, and widens the range as far as the rows there bear them out.
 */
void widen_range(const BlockSample &sample, const BlockTask &task, Block &block);
} // namespace lsnn
