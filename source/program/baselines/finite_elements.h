#pragma once

#include "methods/monitor.h"
#include "methods/result.h"
#include "parameters/method.h"
#include "verification/verifier.h"

namespace lsnn
{
/** Throws an InputError if even the unrefined mesh has more than the maximum of unknowns. */
template <int dim>
void check_baseline(const Transport<dim> &transport, Method method, const ElementOptions &options);

/**
 * Solves and refines until the error along characteristics meets the tolerance, or the unknowns are used up.
 */
template <int dim>
MethodResult<dim> solve_with_elements(const Transport<dim> &transport, Method method,
                                      const MethodOptions &options, Verifier<dim> &verifier,
                                      Monitor &monitor);
} // namespace lsnn
