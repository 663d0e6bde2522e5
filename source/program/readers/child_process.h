#pragma once

#include "mesh/cell_list.h"

#include <functional>

namespace lsnn
{
/**
 * Runs `read` in a forked process, because libraries print, crash, exit or loop on damaged files. Its output
 * is discarded. Its InputError is thrown here, and so is one about `file` if it ends in any other way or uses
 * more than `cpu_seconds`.
 */
CellList read_in_child(const std::string &file, const std::string &library, unsigned int cpu_seconds,
                       const std::function<CellList()> &read);
} // namespace lsnn
