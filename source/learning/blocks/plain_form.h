#pragma once

#include "blocks/block_tree.h"
#include "network/frame.h"

namespace lsnn
{
/** The blocks as one plain network of physical coordinates, with their values times `unit`. */
Network to_network(const BlockTree &tree, const Frame &frame, double unit);

/**
 * The inverse of to_network(). It also takes a single gated network, which becomes one block. Returns nothing
 * for any other network, or for blocks of another frame.
 */
std::optional<BlockTree> to_blocks(const Network &network, const Frame &frame, double unit);
} // namespace lsnn
