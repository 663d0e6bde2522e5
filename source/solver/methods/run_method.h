#pragma once

#include "methods/classic.h"
#include "parameters/method.h"
#include "verification/reference.h"

namespace lsnn
{
/** Solves with checked options, and then measures against the reference, which the solver never sees. */
template <int dim>
MethodResult<dim> run_method(const Transport<dim> &transport, Method method, const MethodOptions &options,
                             const Reference<dim> &reference, const Hooks &hooks,
                             const GivenTiles<dim> &tiles = {});
} // namespace lsnn
