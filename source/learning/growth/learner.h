#pragma once

#include "growth/selection.h"

namespace lsnn
{
/** A network that changes its shape as it trains. The members are its whole state. */
struct Learner {
  GatedNetwork network;
  double damping = 1;
  std::uint64_t steps = 0;

  /** Sheds neurons, grows new ones, and takes a few Levenberg-Marquardt steps on one set of rows. */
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
