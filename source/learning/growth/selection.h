#pragma once

#include "base/random.h"
#include "growth/flow_lines.h"
#include "growth/gated_fit.h"

/** Which neurons a network should have. Each has a price, as a share of the loss, that it must be worth. */
namespace lsnn
{
/** Adds the proposals that lower the loss most for their price, once all linear variables have adjusted. */
void grow(GatedNetwork &network, const GatedFit &fit, const Flow &flow, const Capacity &capacity,
          bool stalled, Random random);

/** Removes the kinks that the rest of the network can stand in for. */
void prune_kinks(GatedNetwork &network, const GatedFit &fit);

/** The network without the gate that is missed least, with its values adjusted. */
GatedNetwork without_weakest_gate(const GatedNetwork &network, const GatedFit &fit);

/** By what share the loss may rise for having one gate, and its kinks, less. */
double refund(const GatedNetwork &larger, const GatedNetwork &smaller);
} // namespace lsnn
