#pragma once

#include "verification/boundary_rule.h"

#include <lsnn/summary.h>

namespace lsnn
{
/**
 * Follows particles upstream from each outlet, on ever finer random lattices, until the figures' standard
 * deviations are a third of the tolerance, or the work or the time is used up. Collective.
 */
template <int dim>
Diagnostics diagnose(const Transport<dim> &transport, const BoundaryRule<dim> &rule, double tolerance,
                     const Random &random, const Deadline &deadline);
} // namespace lsnn
