#pragma once

#include "base/random.h"
#include "growth/flow_lines.h"
#include "growth/gated_fit.h"

/**
 * Which neurons a network should have. Each has a price, as a share of the loss L, that it must be worth.
 * With the planes of the kinks fixed, the residual r is modelled as linear in the weights. A candidate with
 * the column j then lowers the loss by
 *
 *   gain = (j' . r)^2 / |j'|^2,
 *
 * up to damping, where j' is the part of j that the present columns do not span. It is added if the gain
 * exceeds its price times L. Likewise a neuron is removed if the loss rises by less than its refund, which is
 * a part of its price.
 */
namespace lsnn
{
/**
 * Adds the proposals that lower the loss most for their price, within the capacity.
 *
 * 1. Propose kinks and gates, and linearise the loss in their weights and the network's own.
 * 2. Free the proposal with the best ratio of gain to price, and repeat while one is worth its price.
 * 3. Take the regression's step, or a more careful one if the true loss is then lower.
 */
void grow(GatedNetwork &network, const GatedFit &fit, const Flow &flow, const Capacity &capacity,
          bool stalled, Random random);

/** Removes the kinks that the rest of the network can stand in for. */
void prune_kinks(GatedNetwork &network, const GatedFit &fit);

/** The network without the gate that is missed least, with its values adjusted. */
GatedNetwork without_weakest_gate(const GatedNetwork &network, const GatedFit &fit);

/** The share by which the loss may rise in return for removing one gate with its kinks. */
double refund(const GatedNetwork &larger, const GatedNetwork &smaller);
} // namespace lsnn
