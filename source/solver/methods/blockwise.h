#pragma once

#include "methods/monitor.h"
#include "methods/result.h"
#include "verification/verifier.h"

#include <lsnn/options.h>

namespace lsnn
{
/**
 * The adaptive strategy on blocks. Each round sweeps them with an allowed loss for each, measures the error
 * along characteristics, and lowers the allowed loss by what that error calls for.
 */
template <int dim>
MethodResult<dim> train_blockwise(const Equation<dim> &equation, const Options &options,
                                  Verifier<dim> &verifier, Monitor &monitor);
} // namespace lsnn
