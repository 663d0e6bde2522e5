#pragma once

#include "network/block_tree.h"

namespace lsnn
{
/**
 * Boxes in the frame around the thin gaps between two gates of a block. Two gates that hold a thin beam also
 * run on where the block's lines never looked, and what they leave between them there is too thin for random
 * points to meet. With the block's `tree`, a thin gap between a gate and a face counts too.
 */
std::vector<TurnedBox> find_slivers(const Block &block, const BlockTree *tree = nullptr);
} // namespace lsnn
