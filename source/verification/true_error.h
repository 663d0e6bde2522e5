#pragma once

#include "base/random.h"
#include "discretization/tiled_function.h"
#include "verification/reference.h"

namespace lsnn
{
struct TrueError {
  double relative_l2 = 0;
  /** One standard deviation of the sampling. */
  double uncertainty = 0;
  double overshoot = 0;
  std::optional<double> relative_graph_norm;

  /** With room for the sampling error. */
  bool is_surely_below(const double tolerance) const { return relative_l2 + 2.5 * uncertainty <= tolerance; }
};

/** Sampling starts with this many lines, and doubles them until the relative uncertainty is met. */
struct MeasurementEffort {
  double first_lines;
  double most_lines;
  double relative_uncertainty;
};

constexpr MeasurementEffort quick_measurement{400, 1'600, 0.1};
constexpr MeasurementEffort careful_measurement{4'000, 128'000, 0.015};

/** The errors of any method's solution over the whole domain, on fresh random points. Collective. */
template <int dim>
TrueError measure_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                        const Reference<dim> &reference, const MeasurementEffort &effort,
                        const Random &random);
} // namespace lsnn
