#pragma once

#include "problem/boundary.h"
#include "problem/coefficients.h"

namespace lsnn
{
/**
 * A piece of streamline, followed upstream from a point x. However it ends, the solution satisfies
 * u(x) = attenuation * u(foot) + known.
 */
template <int dim>
struct Trace {
  enum class End {
    length_reached,
    inflow, ///< `known` holds the inflow value, and the attenuation is 0
    damped, ///< reaction has wiped out what comes from further upstream; the attenuation is 0
    stuck   ///< the flow stops or never ends, and nothing damps it
  };

  Point<dim> foot;
  /** $\exp(-\int\gamma\,dt)$ */
  double attenuation = 1;
  /** The integral of the attenuated source. */
  double known = 0;
  /** The same integral for the source 1: the travel time, if there is no reaction. */
  double exposure = 0;
  double length = 0;
  End end = End::length_reached;

  /** For a trace of infinite length. A stuck one gives NaN, unless it is a loop that damps by half or more.
   */
  double solution() const
  {
    return attenuation < 0.5 ? known / (1 - attenuation) : std::numeric_limits<double>::quiet_NaN();
  }
};

/**
 * Follows the streamlines through the points upstream, over 98% to 100% of an arc length that may be
 * infinite. Jumps of the coefficients on the way are located by bisection. Positions are good to about 1e-6
 * of the domain's size, and values to about 1e-4 of theirs.
 */
template <int dim>
std::vector<Trace<dim>> trace_upstream(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                                       const Points<dim> &points, double length);
} // namespace lsnn
