#pragma once

#include "transport/transport.h"
#include "verification/true_error.h"

namespace lsnn
{
struct Retracing {
  /** An estimate of the reference's own relative L2 error. */
  double error = 0;
  bool has_met_jump = false, is_complete = true;
};

/**
 * Follows some streamlines again by RungeKutta, on `data`: from random points of the comparison, from those
 * with large values or errors, and from its extremes. `size` is the solution's, and `scale` is what
 * differences are measured against. `upstream_size` is as in a Course. Collective.
 */
template <int dim>
Retracing retrace(const Coefficients<dim> &data, const Transport<dim> &transport,
                  const Comparison<dim> &comparison, double size, double scale, double tolerance,
                  const Random &random, const Deadline &deadline, double upstream_size = 0);
} // namespace lsnn
