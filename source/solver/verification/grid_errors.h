#pragma once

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
} // namespace lsnn
