#pragma once

#include "growth/selection.h"

namespace lsnn
{
/**
 * A network that changes its shape as it trains. One round, on one set of rows, has four steps:
 *
 * 1. prune_gate() removes the weakest gate, if the loss hardly misses it.
 * 2. prune_kinks() removes the kinks that the rest can stand in for.
 * 3. grow() proposes neurons where the residual is large, and adds those that are worth their price.
 * 4. optimize() moves all weights by a few Levenberg-Marquardt steps.
 *
 * The members are its whole state: the network, the damping of the next step, and the count of steps.
 */
struct Learner {
  GatedNetwork network;
  double damping = 1;
  std::uint64_t steps = 0;

  /** One round. If earlier rounds have `stalled`, growth is less choosy. */
  void train(const GatedFit &fit, const Flow &flow, const Capacity &capacity, bool stalled,
             const Random &random);

private:
  /** Returns the loss. */
  double optimize(GatedNetwork &candidate, const GatedFit &fit);
  void prune_gate(const GatedFit &fit, const Flow &flow, const Capacity &capacity, Random random);
};

/** About the multiply-adds that one row costs in one step. */
double work_per_row(const GatedNetwork &network);
} // namespace lsnn
