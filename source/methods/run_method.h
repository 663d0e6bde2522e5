#pragma once

#include "methods/method.h"
#include "methods/monitor.h"
#include "methods/result.h"
#include "verification/reference.h"

namespace lsnn
{
/** Throws an InputError if options contradict each other or the dimension. */
void check_options(const Options &options, unsigned int dimension);

/** Solves, and then measures the result against the reference, which the solver itself never sees. */
template <int dim>
MethodResult<dim> run_method(const Transport<dim> &transport, Method method, const MethodOptions &options,
                             const Reference<dim> &reference, const Hooks &hooks);
} // namespace lsnn
