#pragma once

#include "discretization/block_rows.h"
#include "methods/result.h"
#include "transport/region.h"

namespace lsnn
{
/** Blocks with values in this unit, as a function of physical coordinates. It refers to the tree. */
template <int dim>
TiledFunction<dim> blocks_on_tiles(std::vector<Tile<dim>> tiles, const BlockTree &tree,
                                   const Region<dim> &region, double unit);

/**
 * Evaluates the functional of the result's solution at fresh points, for its indicator and for
 * Summary::rows_at_inflow. If the rows' deadline passes, both stay without a value. Collective.
 */
template <int dim>
void add_block_functional(const Region<dim> &region, const BlockRows &rows, const BlockTree &tree,
                          double unit, double tolerance, const Random &random, MethodResult<dim> &result);
} // namespace lsnn
