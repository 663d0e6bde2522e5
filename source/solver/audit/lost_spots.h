#pragma once

#include "base/deadline.h"
#include "geometry/features.h"
#include "mesh/boundary.h"
#include "transport/coefficients.h"
#include "verification/audit_result.h"

namespace lsnn
{
/**
 * Looks in the formulas of the inflow values, the source and the reaction for places that reach far beyond
 * the values that scattered points show, and that lie in none of the `listed` boxes. `size` is the
 * solution's, and `scale` is what errors are measured against. Spots that are far below the tolerance are
 * left out.
 */
template <int dim>
LostSpots find_lost_spots(const Coefficients<dim> &data, const Boundary<dim> &boundary,
                          const Features &listed, double size, double scale, double tolerance,
                          const Deadline &deadline);
} // namespace lsnn
