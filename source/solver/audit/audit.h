#pragma once

#include "audit/lost_spots.h"
#include "verification/totals.h"
#include "verification/true_error.h"

#include <lsnn/summary.h>

namespace lsnn
{
/**
 * A second route to what the error figure rests on. The reference shares the solver's tracers, survey and
 * walls, and so their mistakes. These checks take only the results of those, and hold them
 * against the raw data.
 *
 * | check | catches |
 * |---|---|
 * | streamlines | a tracer's thresholds, series and clipped corners |
 * | features | beams and sources that the survey has lost |
 * | balance | what is lost between the inflow, the sources and the outflow |
 * | walls | an inlet that was taken for a wall |
 * | range | a reference that has blown up |
 *
 * `data` are the problem's, and `error` is that of the comparison. Collective.
 */
template <int dim>
Audit audit(const Coefficients<dim> &data, const Transport<dim> &transport, const Comparison<dim> &comparison,
            const TrueError &error, const std::optional<Totals> &totals, double tolerance,
            const Random &random, const Deadline &deadline);
} // namespace lsnn
