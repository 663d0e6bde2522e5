#pragma once

#include "base/random.h"
#include "blocks/probe_lines.h"
#include "geometry/surface.h"
#include "network/block_tree.h"

namespace lsnn
{
/**
 * Points at which a block is wrong by far more than its allowed loss explains, found from its neighbours.
 *
 * A block's few lines can miss the corner of a body, and then erase it for all that lies downstream. But the
 * body goes on across a face. So the networks on both sides are compared, which is cheap, and only where they
 * differ are rows evaluated. `right_hand_sides` takes points of the frame.
 */
std::vector<Vertex> find_misses(const BlockTree &tree, std::size_t index, const Surface &surface,
                                const RightHandSides &right_hand_sides, double allowed_loss, Random random);
} // namespace lsnn
