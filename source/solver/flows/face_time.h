#pragma once

#include "mesh/cell_list.h"

#include <memory>

namespace lsnn
{
/**
 * The prisms in x, y and t over a list of faces that is plane or one cell thick, from the time 0 on. Their
 * volumes and flows are those of the whole time. The boundaries `initial` and `final` are added, through
 * which nothing flows yet: the links 2 k and 2 k + 1 are those of cell k.
 */
std::shared_ptr<const CellList> extended_in_time(const CellList &list, double end_time);
} // namespace lsnn
