#pragma once

#include "methods/monitor.h"
#include "methods/result.h"
#include "problem/transport.h"

#include <lsnn/options.h>

namespace lsnn
{
/** The published scheme: short restarts, then a long run from the best of them. Measures no error. */
template <int dim>
MethodResult<dim> train_classic(const Transport<dim> &transport, const Options &options, Monitor &monitor);
} // namespace lsnn
