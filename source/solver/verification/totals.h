#pragma once

#include "verification/boundary_rule.h"
#include "verification/true_error.h"
#include "verification/volume_totals.h"

#include <lsnn/summary.h>

namespace lsnn
{
/** What passes one boundary. Flows are integrals of beta.n, and fluxes those of u beta.n, with n outward. */
struct BoundaryTotals {
  double flow = 0;
  /** Where the inflow values hold, and everywhere else. */
  Estimate given_flux, traced_flux;
  /** Of the magnitudes, by which the precision is judged. */
  double given_size = 0, traced_size = 0;
  /**
   * What leaves the domain: the flux, and the net flow without the fluid that is unreached. Periodic sides
   * are left out.
   */
  Estimate outflow, reached_flow;
  /** The flow that carries the outflow. */
  Estimate leaving;
};

/**
 * The integral, the production and the fluxes of the true solution. They do not depend on
 * any method's result.
 */
struct Totals {
  VolumeTotals volume;
  std::map<int, BoundaryTotals> boundaries;

  /** The largest standard deviation of a figure, as a share of its size. */
  double relative_deviation() const;
};

/**
 * Traces streamlines from the support of each figure, until its standard deviation is the share `precision`
 * of its size. `seen` tells the size of the solution's values. Nothing if time runs out first. Collective.
 */
template <int dim>
std::optional<Totals> measure_totals(const Transport<dim> &transport, const BoundaryRule<dim> &rule,
                                     const TrueError &seen, double precision, const Random &random,
                                     const Deadline &deadline);

/** The same for the facets and wells with one id. */
template <int dim>
std::optional<BoundaryTotals> measure_boundary(const Transport<dim> &transport, const BoundaryRule<dim> &rule,
                                               int id, const TrueError &seen, double precision,
                                               const Random &random, const Deadline &deadline);

template <int dim>
void record_totals(const Totals &totals, const Domain<dim> &domain, Summary &summary);
} // namespace lsnn
