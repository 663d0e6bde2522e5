#pragma once

#include "laws/lines.h"

#include <lsnn/summary.h>

namespace lsnn
{
/**
 * The second route for a conservation law: Godunov's scheme on a few lines, from the raw data. It converges
 * to the entropy solution, and knows nothing of fronts. The figure is its mean distance from the reference,
 * as a share of the data's range. The limit comes from its own distance from a grid that is twice as coarse.
 */
template <int dim>
AuditCheck check_by_godunov(const LawSolution<dim> &solution, const Boundary<dim> &boundary,
                            double tolerance);
} // namespace lsnn
