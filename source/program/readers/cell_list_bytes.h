#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** The whole list, for another process of the same program. Equal lists give equal bytes. */
std::string to_bytes(const CellList &list);
/** Throws std::runtime_error if the bytes are too few or too many. */
CellList cell_list_from_bytes(const std::string &bytes);

/**
 * The CRC-32 of the geometry, tags and arrays, in hexadecimal. What only serves messages is left out: the
 * source, the warnings, and the cells' numbers and lines.
 */
std::string content_checksum(const CellList &list);
} // namespace lsnn
