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
} // namespace lsnn
