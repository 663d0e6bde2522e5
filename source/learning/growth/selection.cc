#include "growth/selection.h"

#include "base/assertion.h"
#include "growth/gated_variables.h"
#include "growth/proposals.h"
#include "optimize/levenberg_marquardt.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/**
 * With n kinks, one more costs price_of_all_kinks / (kink_count_offset + n) of the loss. The price falls,
 * since each kink of a large network can gain only little, and the offset keeps the first ones affordable.
 */
constexpr double price_of_all_kinks = 0.25, kink_count_offset = 20;
/** A gate brings three heads. The kinks of its level are nearly free, so that curved gates can compete. */
constexpr double gate_price_in_kinks = 8, level_kink_price_in_kinks = 0.05;
/** A kink in the values meets more rows than one in a selector, and so makes each step dearer. */
constexpr double value_kink_price_in_kinks = 2;
/** Once training has stalled, prices fall to this share, so that something new is tried. */
constexpr double stalled_price_share = 0.3;
/** The share of its price that a neuron must be worth to stay. At 1, each round would undo the last. */
constexpr double kink_refund = 0.3, gate_refund = 0.6;
/** The linear model is inexact, so the true loss may rise by this many refunds when a kink goes. */
constexpr double removal_margin = 2;
/** As in levenberg_marquardt_step(). It keeps nearly dependent columns from gaining by huge weights. */
constexpr double regression_damping = 0.003;
/** A round adds up to this many proposals, plus `growth_share` of the kinks that it began with. */
constexpr std::size_t least_growth_limit = 3;
/** Growth is geometric, but slow enough that training places the new neurons before more are chosen. */
constexpr double growth_share = 0.25;
/** If no step lowers the loss, new gates enter with this share of their height, for training to adjust. */
constexpr double fallback_gate_share = 0.1;

/** The share of the loss that a kink must be worth to be added. */
double kink_price(const GatedNetwork &network)
{
  return price_of_all_kinks / (kink_count_offset + static_cast<double>(network.n_kinks()));
}

double gate_price(const GatedNetwork &network, const Head &level)
{
  return kink_price(network) *
         (gate_price_in_kinks + level_kink_price_in_kinks * static_cast<double>(level.kinks.size()));
}

/** A lightly damped regression, in which the first `n_free` variables are free. */
StepwiseRegression regress(const QuadraticModel &model, const std::vector<double> &scales,
                           const std::size_t n_free)
{
  return {model, damping_terms(scales, regression_damping * model.loss()), n_free};
}

void drop_weightless_kinks(GatedNetwork &network)
{
  for (Head &head : network.heads)
    head.kinks.erase(
        std::remove_if(head.kinks.begin(), head.kinks.end(), [](const Kink &k) { return k.weight == 0; }),
        head.kinks.end());
}

/** A kink that no longer breaks in the box belongs to the affine part, or to nothing. */
void absorb_straight_kinks(GatedNetwork &network)
{
  for (Head &head : network.heads)
    for (Kink &kink : head.kinks) {
      if (kink.plane.offset > 0) { // relu(t) = t + relu(-t)
        head.affine.add(kink.weight, kink.plane);
        kink.plane.add(-2, AffineFunction(kink.plane));
      }
      const auto [a, b, c] = kink.plane.slope;
      if (-kink.plane.offset >= std::abs(a) + std::abs(b) + std::abs(c))
        kink.weight = 0;
    }
  drop_weightless_kinks(network);
}

/** Removes the kink that is missed least, again and again while that costs less than its refund. */
void remove_cheap_kinks(GatedNetwork &network, const GatedFit &fit)
{
  const GatedVariables variables(network, false);
  const QuadraticModel model = fit.linearize(network, variables.columns);
  StepwiseRegression regression = regress(model, variables.scales, model.size());
  const double price = kink_refund * kink_price(network) * model.loss();

  std::vector<std::pair<std::size_t, double>> removals; // a variable, and the step that makes it zero
  for (std::size_t i = 0; i < model.size(); ++i)
    if (const Column &column = variables.columns.changes[i]; column.kind == Column::Kind::relu)
      removals.emplace_back(i, -column.coefficient);

  double loss = model.loss();
  while (!removals.empty()) {
    const auto cost = [&](const auto &removal) { return regression.cost(removal.first, removal.second); };
    const auto cheapest = std::min_element(removals.begin(), removals.end(),
                                           [&](const auto &a, const auto &b) { return cost(a) < cost(b); });
    if (!(cost(*cheapest) < price))
      break;
    const auto [variable, value] = *cheapest;
    removals.erase(cheapest);

    // A kink may be needed only to keep a selector's sign right far from its ramp. The linear model cannot
    // see that, so the true loss is checked too.
    StepwiseRegression without = regression;
    without.hold(variable, value);
    const GatedNetwork smaller = variables.moved(without.step());
    if (const double new_loss = fit.loss(smaller); new_loss < loss + removal_margin * price) {
      regression = std::move(without);
      network = smaller;
      loss = new_loss;
    }
  }
  drop_weightless_kinks(network);
}
} // namespace

void prune_kinks(GatedNetwork &network, const GatedFit &fit)
{
  absorb_straight_kinks(network);
  if (network.n_kinks() > 0)
    remove_cheap_kinks(network, fit);
}

GatedNetwork without_weakest_gate(const GatedNetwork &network, const GatedFit &fit)
{
  const GatedVariables variables(network, false);
  const QuadraticModel model = fit.linearize(network, variables.columns);
  const StepwiseRegression full = regress(model, variables.scales, model.size());

  LSNN_ASSERT(network.n_gates() > 0, "there is a gate to remove");
  GatedNetwork best = network;
  double least = std::numeric_limits<double>::max();
  for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
    // A gate is homogeneous in its heads, so the linear model is exact for setting them all to zero. It is
    // not for large moves of the other ramps, so those stay.
    StepwiseRegression without = full;
    for (std::size_t i = 0; i < model.size(); ++i)
      if (const Column &column = variables.columns.changes[i];
          column.head > 0 && (column.head - 1) / 3 == gate)
        without.hold(i, -column.coefficient);
      else if (GatedNetwork::is_selector(column.head))
        without.hold(i, 0);
    GatedNetwork smaller = variables.moved(without.step());
    smaller.remove_gate(gate);
    if (const double loss = fit.loss(smaller); loss < least)
      std::tie(best, least) = std::pair(smaller, loss);
  }
  return best;
}

double refund(const GatedNetwork &larger, const GatedNetwork &smaller)
{
  return gate_refund *
         (gate_price(larger, {}) + kink_price(larger) * (static_cast<double>(larger.n_kinks()) -
                                                         static_cast<double>(smaller.n_kinks())));
}

void grow(GatedNetwork &network, const GatedFit &fit, const Flow &flow, const Capacity &capacity,
          const bool stalled, Random random)
{
  const GatedVariables variables(network, false);
  const Columns proposed = propose(network, fit, flow, stalled, random);
  LSNN_ASSERT(proposed.new_gates.size() % 2 == 0, "gates are proposed in pairs");
  const std::size_t first_kink = variables.scales.size(), first_gate = first_kink + proposed.changes.size();

  Columns columns = variables.columns;
  columns.changes.insert(columns.changes.end(), proposed.changes.begin(), proposed.changes.end());
  columns.new_gates = proposed.new_gates;
  std::vector<double> scales = variables.scales, prices(first_kink);
  for (const Column &kink : proposed.changes) {
    scales.push_back(variables.slope_scale(kink.head));
    prices.push_back(kink_price(network) *
                     (GatedNetwork::is_selector(kink.head) ? 1 : value_kink_price_in_kinks));
  }
  for (const Head &level : proposed.new_gates) {
    scales.push_back(1);
    prices.push_back(gate_price(network, level));
  }
  const QuadraticModel model = fit.linearize(network, columns);
  StepwiseRegression regression = regress(model, scales, first_kink);

  // A choice is one proposal, or two gates that come together as the edges of a beam.
  std::vector<std::vector<std::size_t>> choices;
  for (std::size_t i = first_kink; i < model.size(); ++i)
    choices.push_back({i});
  for (std::size_t i = first_gate; i < model.size(); i += 2)
    choices.push_back({i, i + 1});

  Capacity used{network.n_kinks(), network.n_gates()};
  const auto after = [&](const std::vector<std::size_t> &choice) {
    Capacity total = used;
    for (const std::size_t i : choice) {
      total.kinks += i < first_gate ? 1 : proposed.new_gates[i - first_gate].kinks.size();
      total.gates += i < first_gate ? 0 : 1;
    }
    return total;
  };
  std::vector<std::size_t> chosen;
  while (chosen.size() < least_growth_limit + network.n_kinks() * growth_share) {
    const std::vector<std::size_t> *best = nullptr;
    double best_value = model.loss() * (stalled ? stalled_price_share : 1);
    for (const std::vector<std::size_t> &choice : choices) {
      const double gain =
          choice.size() == 1 ? regression.gain(choice[0]) : regression.gain(choice[0], choice[1]);
      const double value = gain / (prices[choice[0]] * (choice.size() == 1 ? 1 : 2));
      // A round adds gates only once: a single one, or a pair.
      if (value > best_value && after(choice).kinks <= capacity.kinks &&
          after(choice).gates <= (used.gates > network.n_gates() ? used.gates : capacity.gates)) {
        best = &choice;
        best_value = value;
      }
    }
    if (best == nullptr)
      break;
    used = after(*best);
    for (const std::size_t i : *best) {
      regression.release(i);
      chosen.push_back(i);
    }
  }

  // The regression is exact for values, but may move a thin ramp too far. Then selectors wait for training.
  const auto grown = [&](const std::vector<double> &step) {
    GatedNetwork result = variables.moved(step);
    for (const std::size_t i : chosen)
      if (i < first_gate)
        result.heads[columns.changes[i].head].kinks.push_back({columns.changes[i].plane, step[i]});
      else
        result.add_gate(proposed.new_gates[i - first_gate], step[i]);
    return result;
  };
  std::vector<double> step = regression.step();
  GatedNetwork result = grown(step);
  double loss = fit.loss(result);
  for (std::size_t i = 0; i < first_gate; ++i)
    step[i] = GatedNetwork::is_selector(columns.changes[i].head) ? 0 : step[i];
  if (const double careful = fit.loss(grown(step)); careful < loss)
    std::tie(result, loss) = std::pair(grown(step), careful);
  if (!(loss < model.loss())) {
    for (std::size_t i = 0; i < step.size(); ++i)
      step[i] *= i < first_gate ? 0 : fallback_gate_share;
    result = grown(step);
  }
  network = std::move(result);
}
} // namespace lsnn
