#pragma once

#include "kernel/gated_columns.h"

namespace lsnn
{
/**
 * The variables by which a GatedNetwork is optimised, as columns of the Jacobian. Head after head, they are
 * the offset, the d slopes, and for each kink w relu(p) its weight w. A moving kink has d more, the
 * coefficients of an affine function q whose slope lies in the plane. The kink becomes
 * sign(w) relu(sign(w) (w p + q)), so q shifts and tilts the break.
 */
class GatedVariables
{
public:
  /** Without `moving_kinks`, each head is linear in the variables. */
  GatedVariables(const GatedNetwork &network, bool moving_kinks);

  Columns columns;
  /** For each variable, a change that counts as large. */
  std::vector<double> scales;

  /** A large change of a slope in this head. */
  double slope_scale(const std::size_t head) const { return slope_scales[head]; }

  /** The network after a step. Entries of the step past the network's own variables are ignored. */
  GatedNetwork moved(const std::vector<double> &step) const;

private:
  GatedNetwork network;
  std::size_t per_kink;
  std::vector<double> slope_scales;
};
} // namespace lsnn
