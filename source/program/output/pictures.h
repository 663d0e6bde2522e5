#pragma once

#include "methods/result.h"
#include "output/vtu.h"
#include "verification/reference.h"

namespace lsnn
{
/** The field `solution`, and with a reference and time for it also `reference` and `error`, on cells that are
 * finest at a network's layers. Collective. */
template <int dim>
Patches solution_patches(const TiledFunction<dim> &solution, const Reference<dim> *reference,
                         const Communicator &communicator, const Deadline &deadline = Deadline());

/** The tiles, with `indicator`, `depth` and `rank`. */
template <int dim>
Patches partition_patches(const std::vector<Tile<dim>> &tiles, const std::vector<double> &indicator,
                          int rank);
} // namespace lsnn
