#include "growth/learner.h"

#include "growth/gated_variables.h"
#include "optimize/levenberg_marquardt.h"

#include <algorithm>
#include <utility>

namespace lsnn
{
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
  // More steps on the same rows would fit their noise, and thin the ramps until no row is left in them.
  constexpr unsigned int most_steps = 8;
  double loss = fit.loss(candidate);
  damping = std::clamp(damping, 0.01, 10.);
  for (unsigned int i = 0; i < most_steps; ++i) {
    ++steps;
    const GatedVariables variables(candidate, true);
    const auto step = levenberg_marquardt_step(
        fit.linearize(candidate, variables.columns), variables.scales,
        [&](const std::vector<double> &trial) { return fit.loss(variables.moved(trial)); }, damping);
    if (!step)
      break;
    candidate = variables.moved(*step);
    const double before = std::exchange(loss, fit.loss(candidate));
    if (i > 1 && loss > 0.99 * before)
      break;
  }
  return loss;
}

void Learner::prune_gate(const GatedFit &fit, const Flow &flow, const Capacity &capacity, Random random)
{
  GatedNetwork smaller = without_weakest_gate(network, fit);
  const double allowance = 1 + refund(network, smaller), ratio = fit.loss(smaller) / fit.loss(network);
  bool remove = ratio < allowance;
  // Of two gates that share a jump, neither is dispensable at once, but one is after some training. Finding
  // out triples a round's cost, so it is tried in every other round.
  if (!remove && ratio < 5 && network.n_gates() > 1 && random.uniform() < 0.5) {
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
  // A row meets all values, but seldom more than one selector.
  double values = 0, selector = 0;
  for (std::size_t h = 0; h < network.heads.size(); ++h) {
    const double size = (network.dimension + 1.) * static_cast<double>(network.heads[h].kinks.size() + 1);
    if (GatedNetwork::is_selector(h))
      selector = std::max(selector, size);
    else
      values += size;
  }
  return std::pow(values + selector / 2, 2) / 2 + 100 * static_cast<double>(network.n_kinks() + 20);
}
} // namespace lsnn
