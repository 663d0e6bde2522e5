#pragma once

#include "symbolic/local_programs.h"
#include "transport/coefficients.h"
#include "transport/source_remainder.h"
#include "transport/trace.h"

namespace lsnn
{
/** For what series cannot do. */
template <int dim>
struct SeriesAids {
  /** Gives the integral over each step of a part of the source that the programs lack. */
  std::function<std::vector<double>(const std::vector<RemainderStep> &)> source;
  /** The data, if the solution jumps with their velocity. */
  const Coefficients<dim> *compressible = nullptr;
};

/** The order of series that takes the least time at this accuracy, if arrays have so many cells. */
unsigned int series_order(const TracingAccuracy &accuracy, std::size_t n_cells);

/**
 * Follows streamlines of data that are all formulas, by their Taylor series. `programs` hold the velocity,
 * the reaction and the source. Each trace starts at its foot; inflow values are not added.
 *
 * Returns the indices of the traces that met something singular, such as an overflow.
 * They are left untouched.
 */
template <int dim>
std::vector<std::size_t>
trace_by_series(const LocalPrograms &programs, const Boundary<dim> &boundary, const TracingAccuracy &accuracy,
                const Course &course, std::vector<Trace<dim>> &traces, const SeriesAids<dim> &further = {});
} // namespace lsnn
