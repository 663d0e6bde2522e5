#pragma once

#include "base/team.h"
#include "kernel/gated_kernel.h"
#include "optimize/quadratic_model.h"

#include <functional>

namespace lsnn
{
/**
 * The least-squares problem of one round, over the rows of all ranks:
 *
 *   loss(v) = sum over rows of (a v(x) - b v(y) - c)^2 + stiffness * sum of w^2,
 *
 * where w runs over the slopes and kink weights of all heads but the selectors. Without that charge, steep
 * kinks imitate pieces of a jump, and overshoot in slivers too thin for the rows to mind. Every rank gets
 * the same loss and model.
 */
struct GatedFit {
  Rows rows;
  const Team &team = Team::alone();
  double stiffness = 0;
  /** Called on all ranks before each linearisation. It may throw, to end the training. */
  std::function<void()> before_long_work = [] {};

  /** The residuals of this rank's rows only. */
  std::vector<double> residuals(const GatedNetwork &network) const
  {
    return rows.residuals(GatedFunction{network});
  }
  /** The rows' part of the loss. */
  double misfit(const GatedNetwork &network) const;
  double loss(const GatedNetwork &network) const;
  /** The Gauss-Newton model of the loss, for a step along these columns. */
  QuadraticModel linearize(const GatedNetwork &network, const Columns &columns) const;
};
} // namespace lsnn
