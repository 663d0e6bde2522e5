#pragma once

#include "discretization/tiled_function.h"
#include "transport/transport.h"
#include "verification/reference.h"

#include <lsnn/options.h>

namespace lsnn
{
/**
 * The errors as the paper tabulates them: by the midpoint rule on the uniform grid, with the difference
 * quotient and the penalty. Of the options, only the mesh size and the difference step are used. None if time
 * runs out. Collective.
 */
template <int dim>
std::optional<GridErrors> measure_on_grid(const Transport<dim> &transport, const Network &network,
                                          const Reference<dim> &reference, const ClassicOptions &options,
                                          const Deadline &deadline);

/**
 * The same for any other method, on a grid over the bounding box. The default mesh size is meant for the unit
 * square, so where it gives very few points or very many, it is scaled, and the difference step with it.
 */
template <int dim>
std::optional<GridErrors> measure_on_lattice(const Transport<dim> &transport,
                                             const TiledFunction<dim> &solution, const Network *network,
                                             const Reference<dim> &reference, const ClassicOptions &options,
                                             const Deadline &deadline);
} // namespace lsnn
