#pragma once

#include "methods/monitor.h"
#include "methods/result.h"
#include "verification/verifier.h"

#include <lsnn/options.h>

namespace lsnn
{
/** Grows and trains a network in rounds, until its error along characteristics meets the tolerance. */
template <int dim>
MethodResult<dim> train_one_network(const Transport<dim> &transport, const Options &options,
                                    Verifier<dim> &verifier, Monitor &monitor);
} // namespace lsnn
