#pragma once

#include "transport/transport.h"
#include "verification/cubature.h"

namespace lsnn
{
/** Integrals of the true solution over the part of the domain that is reached, weighted by the porosity. */
struct VolumeTotals {
  /** Of u, and of f - gamma u. */
  Estimate integral, production;
  /** Of their magnitudes, by which their precision is judged. */
  double integral_size = 0, production_size = 0;
  /** Of u div(beta) and of div(beta), without what jumps of the velocity add. */
  Estimate stretching, divergence;
};

/**
 * To a relative standard deviation of `precision`. Nothing if there is no time for any estimate. Collective.
 */
template <int dim>
std::optional<VolumeTotals> integrate_volume(const Transport<dim> &transport, const Course &course,
                                             double precision, const Random &random,
                                             const Deadline &deadline);
} // namespace lsnn
