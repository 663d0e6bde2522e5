#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/**
 * The CRC-32 of the geometry, tags and arrays, in hexadecimal. What only serves messages is left out: the
 * source, the warnings, and the cells' numbers and lines. Checkpoints store it, so its order is fixed.
 */
std::string content_checksum(const CellList &list);
} // namespace lsnn
