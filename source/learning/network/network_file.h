#pragma once

#include <lsnn/network.h>

#include <string>

namespace lsnn
{
/** The text of a network.json. Its doubles round-trip. */
std::string network_to_json(const Network &network);

/** Throws an InputError that gives the cause. */
Network network_from_json(const std::string &text);
} // namespace lsnn
