#pragma once

#include "base/team.h"
#include "kernel/gated_kernel.h"
#include "optimize/quadratic_model.h"

#include <functional>

namespace lsnn
{
/**
 * The least-squares problem of one round: all ranks' rows, plus `stiffness` times the squared slopes and kink
 * weights of the heads that hold values. Without that charge, steep kinks imitate pieces of a jump, and
 * overshoot in slivers too thin for the rows to mind. Every rank gets the same answers.
 */
struct GatedFit {
  Rows rows;
  const Team &team = Team::alone();
  double stiffness = 0;
  /** Called on all ranks before each linearisation. It may throw, to end the training. */
  std::function<void()> before_long_work = [] {};

  std::vector<double> residuals(const GatedNetwork &network) const
  {
    return rows.residuals(GatedFunction{network});
  }
  /** The rows' part of the loss. */
  double misfit(const GatedNetwork &network) const;
  double loss(const GatedNetwork &network) const;
  QuadraticModel linearize(const GatedNetwork &network, const Columns &columns) const;
};
} // namespace lsnn
