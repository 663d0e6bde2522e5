#pragma once

#include "discretization/tiled_function.h"
#include "verification/totals.h"
#include "verification/true_error.h"

namespace lsnn
{
/**
 * Adds to a summary with the true solution's totals what the method's own result gives for the integral and
 * the fluxes.  `comparison`
 * tells where the domain is reached. Collective.
 */
template <int dim>
void record_own_totals(const Transport<dim> &transport, const BoundaryRule<dim> &rule, const Totals &totals,
                       const TiledFunction<dim> &solution, const Comparison<dim> &comparison,
                       double precision, const Deadline &deadline, Summary &summary);

/** The integral of the result minus the reference, over the part of the domain that is reached. Collective.
 */
template <int dim>
double integral_of_error(const Transport<dim> &transport, const Comparison<dim> &comparison);
} // namespace lsnn
