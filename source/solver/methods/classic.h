#pragma once

#include "methods/monitor.h"
#include "methods/result.h"
#include "transport/transport.h"

#include <lsnn/options.h>

namespace lsnn
{
/** This rank's part of a caller's own partition, to use instead of the grid. */
template <int dim>
using GivenTiles = std::optional<std::vector<Tile<dim>>>;

/** The published scheme: short restarts, then a long run from the best of them. Measures no error. */
template <int dim>
MethodResult<dim> train_classic(const Transport<dim> &transport, const Options &options,
                                const GivenTiles<dim> &tiles, Monitor &monitor);
} // namespace lsnn
