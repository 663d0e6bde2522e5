#pragma once

#include "mesh/skin.h"

namespace lsnn
{
/**
 * Drops each face that finer ones cover, and those, and closes the skin again. That leaves a flaw. Throws an
 * InputError instead if the list is no patchwork.
 */
void join_at_hanging_nodes(const CellList &list, Skin &skin);
} // namespace lsnn
