#pragma once

#include "verification/true_error.h"

#include <lsnn/network.h>

#include <limits>

namespace lsnn
{
/** What the adaptive strategy has to show so far, judged by the error along characteristics. */
struct BestNetwork {
  std::optional<Network> network;
  double error = std::numeric_limits<double>::max();
  double overshoot = 0;
  bool converged = false;

  void offer(Network candidate, const Verdict &verdict)
  {
    // Without the uncertainty, the luckiest measurement would win.
    const double cautious = verdict.error.relative_l2 + verdict.error.uncertainty;
    converged = verdict.meets_tolerance && verdict.error.overshoot <= largest_overshoot;
    if (cautious < error || converged || !network) {
      network = std::move(candidate);
      error = cautious;
      overshoot = verdict.error.overshoot;
    }
  }

  /** Below 1% with room for what sampling misses. */
  static constexpr double largest_overshoot = 0.006;
};
} // namespace lsnn
