#pragma once

#include "base/deadline.h"
#include "base/team.h"
#include "discretization/tiled_function.h"
#include "verification/reference.h"
#include "verification/true_error.h"

#include <lsnn/network.h>
#include <lsnn/summary.h>

namespace lsnn
{
/** Sums the volume of all rows, and of those that hold the solution itself, for Summary::rows_at_inflow. */
class InflowShare
{
public:
  void add(const double volume, const bool holds_solution)
  {
    volumes[0] += volume;
    volumes[1] += holds_solution ? volume : 0;
  }
  /** None without rows, or after a volume of NaN. */
  std::optional<double> over(const Team &team) const
  {
    const std::vector<double> sums = team.totals(volumes);
    return sums[0] > 0 ? std::optional(sums[1] / sums[0]) : std::nullopt;
  }

private:
  std::vector<Sum> volumes{{}, {}};
};

/** What every method returns. */
template <int dim>
struct MethodResult {
  Summary summary;
  TiledFunction<dim> solution;
  /** Each tile's share of what drives the method's refinement. */
  std::vector<double> indicator;
  /** In physical coordinates. */
  std::optional<Network> network;
  /**
   * What the method last measured of this very solution. It stands in if time runs out for
   * a fresh measurement.
   */
  std::optional<TrueError> known_error;
  /** The one that the errors were measured against, if a failed audit has replaced the driver's. */
  std::shared_ptr<const Reference<dim>> reference;
  /** By when the time limit wants the pictures written. */
  Deadline writing;
};
} // namespace lsnn
