#pragma once

#include "base/json.h"
#include "network/block_network.h"

namespace lsnn
{
/** The members "center", "half_width" and "blocks" of a network.json, with one block on each line. */
std::string blocks_to_json(const BlockNetwork &blocks);

/** Reads those from the file's object. Throws an InputError that gives the cause. */
BlockNetwork blocks_from_json(const Json &file);
} // namespace lsnn
