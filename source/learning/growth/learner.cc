#include "growth/learner.h"

#include "growth/gated_variables.h"
#include "optimize/levenberg_marquardt.h"

#include <algorithm>
#include <utility>

namespace lsnn
{
namespace
{
/** More steps on the same rows would fit their noise, and thin the ramps until no row is left in them. */
constexpr unsigned int most_steps_on_rows = 8;
/** The first steps may gain little only because the damping has yet to adjust. */
constexpr unsigned int least_steps_on_rows = 3;
/** After those, a step that leaves more than this share of the loss is the last. */
constexpr double stagnant_loss_ratio = 0.99;
/** The inherited damping suited other rows and neurons, so it is brought back into this range. */
constexpr double least_first_damping = 0.01, most_first_damping = 10;
/** If the loss grows by this factor without a gate, training is not expected to make up for it. */
constexpr double hopeless_loss_ratio = 5;
/** The share of rounds that train without a gate to see if it is needed, which triples their cost. */
constexpr double retraining_chance = 0.5;
/**
 * Outside the Gauss-Newton matrix, each row costs so many multiply-adds for each kink. Its fixed work counts
 * as so many more kinks.
 */
constexpr double work_per_kink = 100;
constexpr std::size_t overhead_in_kinks = 20;
} // namespace

void Learner::train(const GatedFit &fit, const Flow &flow, const Capacity &capacity, const bool stalled,
                    const Random &random)
{
  if (network.n_gates() > 0)
    prune_gate(fit, flow, capacity, random.stream(0));
  prune_kinks(network, fit);
  grow(network, fit, flow, capacity, stalled, random.stream(1));
  optimize(network, fit);
}

double Learner::optimize(GatedNetwork &candidate, const GatedFit &fit)
{
  double loss = fit.loss(candidate);
  damping = std::clamp(damping, least_first_damping, most_first_damping);
  for (unsigned int i = 0; i < most_steps_on_rows; ++i) {
    ++steps;
    const GatedVariables variables(candidate, true);
    const auto step = levenberg_marquardt_step(
        fit.linearize(candidate, variables.columns), variables.scales,
        [&](const std::vector<double> &trial) { return fit.loss(variables.moved(trial)); }, damping);
    if (!step)
      break;
    candidate = variables.moved(*step);
    const double before = std::exchange(loss, fit.loss(candidate));
    if (i + 1 >= least_steps_on_rows && loss > stagnant_loss_ratio * before)
      break;
  }
  return loss;
}

void Learner::prune_gate(const GatedFit &fit, const Flow &flow, const Capacity &capacity, Random random)
{
  GatedNetwork smaller = without_weakest_gate(network, fit);
  const double allowance = 1 + refund(network, smaller), ratio = fit.loss(smaller) / fit.loss(network);
  bool remove = ratio < allowance;
  // Of two gates that share a jump, neither is dispensable at once, but one is after some training.
  if (!remove && ratio < hopeless_loss_ratio && network.n_gates() > 1 &&
      random.uniform() < retraining_chance) {
    optimize(smaller, fit);
    grow(smaller, fit, flow, {capacity.kinks, smaller.n_gates()}, false, random);
    const double smaller_loss = optimize(smaller, fit);
    remove = smaller_loss < allowance * optimize(network, fit);
  }
  if (remove)
    network = std::move(smaller);
}

double work_per_row(const GatedNetwork &network)
{
  // A row has columns for all the value heads, but seldom lies in the ramp of more than one selector.
  double values = 0, selector = 0;
  for (std::size_t h = 0; h < network.heads.size(); ++h) {
    const double size = (network.dimension + 1.) * static_cast<double>(network.heads[h].kinks.size() + 1);
    if (GatedNetwork::is_selector(h))
      selector = std::max(selector, size);
    else
      values += size;
  }
  return std::pow(values + selector / 2, 2) / 2 +
         work_per_kink * static_cast<double>(network.n_kinks() + overhead_in_kinks);
}
} // namespace lsnn
