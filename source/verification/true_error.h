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
};

/** The errors of any method's solution over the whole domain, on fresh random points, to about 2% unless
 * `hurried`. Collective. */
template <int dim>
TrueError measure_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                        const Reference<dim> &reference, const Random &random, bool hurried = false);

struct Verdict {
  TrueError error;
  /** With room for the sampling error, of this measurement and of a later one. */
  bool meets_tolerance = false;
};

/** Measures along characteristics, and only as precisely as it takes to decide. Collective. */
template <int dim>
Verdict judge_error(const Transport<dim> &transport, const TiledFunction<dim> &solution, double tolerance,
                    const Random &random, double first_lines = 400);
} // namespace lsnn
