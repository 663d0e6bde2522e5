#pragma once

#include "base/range.h"
#include "mesh/points.h"
#include "parallel/communicator.h"

#include <optional>

namespace lsnn
{
struct TrueError {
  /** The errors are absolute if the solution is zero. */
  double relative_l2 = 0, relative_l1 = 0;
  /** One standard deviation of `relative_l2`, from sampling and from what the sample has left out. */
  double uncertainty = 0;
  /** The L2 error over the norm of the solution minus its mean; `relative_l2` if the solution is constant. */
  double over_variation = 0;
  double overshoot = 0;
  /** The root mean square of the solution, and of the solution minus its mean, and its range. */
  double size = 0, variation = 0;
  Range range;
  /** The mean of its magnitude. */
  double mean_size = 0;
  /** The share of the domain in which the reference has no value. */
  double unknown_share = 0;
  /** And the share that is unreached, which is left out on purpose. */
  double unreached_share = 0;
  std::optional<double> relative_graph_norm, graph_uncertainty;
};

/** An approximation and the reference, side by side at the points of this rank's random lines. */
template <int dim>
struct Comparison {
  Points<dim> points;
  /** Only their ratios matter. A point of weight 0 counts for the overshoot alone. */
  std::vector<double> weights;
  std::vector<double> values, reference;
  std::vector<std::size_t> line_ends;
  /** Whether time ran out before all points had their reference. */
  bool is_hurried = false;

  /** `noise` is the reference's relative error. A solution that varies by less is constant. Collective. */
  TrueError error(double noise, const Communicator &communicator) const;
};
} // namespace lsnn
