#pragma once

#include "methods/result.h"
#include "output/vtu.h"
#include "verification/reference.h"

namespace lsnn
{
/**
 * The field `solution`, on cells that are finest at a network's layers. With a reference and time for it,
 * also `reference` and `error`, and under a longest travel time `unreached`. `network` is the solution, if
 * that is one. Collective.
 */
template <int dim>
Patches solution_patches(const Region<dim> &region, const TiledFunction<dim> &solution,
                         const Network *network, const Reference<dim> *reference,
                         const Deadline &deadline = Deadline());

/** The tiles, with `indicator`, `depth` and `rank`. */
template <int dim>
Patches partition_patches(const std::vector<Tile<dim>> &tiles, const std::vector<double> &indicator,
                          int rank);
} // namespace lsnn
