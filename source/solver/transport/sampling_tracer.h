#pragma once

#include "geometry/features.h"
#include "transport/coefficients.h"
#include "transport/jump_map.h"
#include "transport/trace.h"

namespace lsnn
{
/**
 * Follows streamlines of data that can only be evaluated. Steps are short in `thin_data`, the axis-parallel
 * boxes in which the survey found something thin, and near `jumps`. Inflow values are not added.
 */
template <int dim>
std::vector<Trace<dim>>
trace_by_sampling(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                  const Features &thin_data, const JumpMap &jumps, const TracingAccuracy &accuracy,
                  const Course &course, const Points<dim> &points, Way *ways = nullptr);
} // namespace lsnn
