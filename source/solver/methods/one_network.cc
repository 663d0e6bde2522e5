#include "methods/one_network.h"

#include "base/assertion.h"
#include "discretization/characteristic_rows.h"
#include "discretization/partition.h"
#include "growth/learner.h"
#include "growth/limiter.h"
#include "methods/scaling.h"
#include "methods/stopping.h"

#include <lsnn/input_error.h>

#include <numeric>

/*
 * The adaptive strategy on one network. It minimises the sum over rows of (v(x) - A v(y) - S)^2, with y the
 * foot of the streamline through x, one step upstream. Both ends of a row depend on the weights. A round has
 * these steps:
 *
 * 1. Draw fresh rows on random lines that cross the network's ramps.
 * 2. Let the Learner add neurons where they lower the loss most, and train all of them.
 * 3. Adapt the partition to the residuals and the ramps, for the next round's lines.
 * 4. Measure the error along characteristics, and keep the network if it is the best so far.
 * 5. After some rounds without progress grow more boldly, and after more of them start again.
 */
namespace lsnn
{
namespace
{
/** A step costs the cube of the number of weights, which rules out more kinks and gates than these. */
constexpr Capacity largest_capacity{800, 24};

// The budget, before AdaptiveOptions::budget multiplies it.
constexpr double most_rounds = 150, most_attempts = 3, most_work = 1.5e12;

/** Rounds without progress, after which growth gets bolder, and after which the network is given up. */
constexpr unsigned int rounds_to_stall = 3, rounds_to_restart = 10;

/** As a share of the longest side. One network gains nothing from a step that follows the streamlines. */
constexpr double usual_step = 0.3;

/** Below 1%, with room for what sampling misses. */
constexpr double largest_overshoot = 0.006;

/** A round is idle unless it takes the error below this share of the milestone. */
constexpr double round_progress = 0.9;

/** For the first look at the data, and for the functional that is reported. */
constexpr double survey_lines = 4000;

Capacity capacity_of(const unsigned int dimension, const std::vector<unsigned int> &widths)
{
  const Capacity fitting = widths.empty() ? largest_capacity : Capacity::of_widths(dimension, widths);
  return {std::min(fitting.kinks, largest_capacity.kinks), std::min(fitting.gates, largest_capacity.gates)};
}

template <int dim>
class AdaptiveTrainer
{
public:
  AdaptiveTrainer(const Transport<dim> &transport, const Options &options, Verifier<dim> &verifier,
                  Monitor &monitor)
      : transport(transport), communicator(transport.communicator), options(options), verifier(verifier),
        monitor(monitor), capacity(capacity_of(dim, options.hidden_layers)),
        partition(transport, tiles_across, Sharing::round_robin),
        scaling{transport.domain.frame(), communicator.sum(volume_of(partition.tiles(), Team::alone()))}
  {
    state.learner.network.dimension = dim;
  }

  MethodResult<dim> train()
  {
    if (const auto &saved = monitor.resumed_state()) {
      if (!saved->adaptive || saved->adaptive->learner.network.dimension != dim)
        throw InputError("the checkpoint holds the state of another strategy");
      state = *saved->adaptive;
      scaling.unit = saved->unit;
      partition.restore(saved->refined_cells);
    } else {
      survey_data();
      if (options.initial_network)
        start_from(*options.initial_network);
    }

    MethodResult<dim> result;
    try {
      while (state.round < options.adaptive.least_rounds || (!state.best.converged && has_budget()))
        train_one_round();
      result.summary.status = state.best.converged ? Status::converged : Status::budget_exhausted;
    } catch (const EarlyStop &stop) {
      result.summary.status = stop.status;
    }
    result.summary.reason = reason();
    result.summary.iterations = state.learner.steps;
    result.summary.blocks = 1;
    result.summary.trained_weights =
        (dim + 1) * (state.learner.network.heads.size() + state.learner.network.n_kinks());
    result.network = state.best.layers.empty() ? plain({}) : Network(state.best.layers);
    result.solution = on_tiles(partition.tiles(), *result.network);
    const Rows rows = draw_rows(LineSampler<dim>(result.solution, transport), survey_lines, random(Use::rows),
                                Overtime::finishing);
    result.indicator = rows.tile_sums(rows.residuals(*result.network));
    InflowShare share;
    for (std::size_t i = 0; i < rows.size(); ++i)
      share.add(rows.a[i] * rows.a[i], rows.b[i] == 0);
    result.summary.rows_at_inflow = share.over(communicator);
    return result;
  }

private:
  enum class Use { rows, growth, measuring, survey };
  /** The partition starts with a few hundred tiles at most, and is refined so many times at most. */
  static constexpr unsigned int tiles_across = dim == 2 ? 8 : 6, deepest_tile = dim == 2 ? 6 : 4;

  void poll()
  {
    monitor.poll([&] { return TrainingState{{}, state, scaling.unit, partition.refined_cells(), {}}; });
  }

  bool has_budget() const
  {
    const double budget = options.adaptive.budget;
    return state.round < budget * most_rounds && state.work < budget * most_work &&
           state.attempt < budget * most_attempts;
  }

  std::string reason() const
  {
    if (state.best.converged)
      return format("the error is below the tolerance of %g after %u rounds", options.tolerance, state.round);
    const std::string advice = options.hidden_layers.empty() ? "A larger LSNN/Adaptive/Budget may do better."
                                                             : "Wider Hidden layers, or auto, may do better.";
    return format(
               "after %u rounds the budget is spent; the best network is kept, with an error of about %.2g "
               "and an overshoot of %.1f%%, against a tolerance of %g and 1%%. ",
               state.round, state.best.error, 100 * state.best.overshoot, options.tolerance) +
           advice;
  }

  Random random(const Use use) const
  {
    return Random(options.seed).stream(state.round).stream(static_cast<std::uint64_t>(use));
  }

  TiledFunction<dim> tiled(const std::optional<Bounds> &bounds) const
  {
    return on_tiles(partition.tiles(), PhysicalFunction{state.learner.network, bounds, scaling});
  }

  Network plain(const std::optional<Bounds> &bounds) const
  {
    return scaling.to_physical(state.learner.network.to_plain(options.hidden_layers, bounds));
  }

  /** Several lines for each variable, or training would fit the sample and not the solution. */
  double n_lines() const
  {
    const GatedNetwork &network = state.learner.network;
    constexpr double least_lines = 400 * (dim - 1), lines_per_variable = 6;
    return least_lines +
           lines_per_variable * (dim + 1.) * static_cast<double>(network.n_kinks() + network.heads.size());
  }

  Rows draw_rows(const LineSampler<dim> &sampler, const double lines, const Random &stream,
                 const Overtime until = Overtime::none) const
  {
    return characteristic_rows(transport, sampler.draw(lines, stream), partition.tiles().size(),
                               (options.adaptive.step > 0 ? options.adaptive.step : usual_step) *
                                   transport.domain.boundary().longest_side(),
                               monitor.deadline(until));
  }

  /** Finds the size of the values, and refines where the data are, before a small sample can miss them. */
  void survey_data()
  {
    double largest = 0;
    // Each pass refines by one level, so the last sees data that are a quarter of a first tile wide.
    constexpr unsigned int passes = 3;
    for (unsigned int pass = 0; pass < passes; ++pass) {
      const TiledFunction<dim> function = tiled({});
      const LineSampler<dim> sampler(function, transport);
      const Rows rows = draw_rows(sampler, survey_lines, random(Use::survey).stream(pass));
      for (std::size_t i = 0; i < rows.size(); ++i)
        largest = std::max(largest, std::abs(rows.c[i] / rows.a[i]));
      largest = communicator.max(largest);
      adapt_partition(rows.tile_sums(rows.c), sampler);
    }
    scaling.unit = largest > 0 ? largest : 1;
  }

  void start_from(const Network &initial)
  {
    const auto gated = GatedNetwork::from_plain(scaling.to_network(initial));
    const bool fits = gated && gated->n_kinks() <= capacity.kinks && gated->n_gates() <= capacity.gates;
    if (fits)
      state.learner.network = *gated;
    const TiledFunction<dim> function = on_tiles(partition.tiles(), initial);
    offer(initial, monitor.measuring([&] { return judge(function); }));
    if (!fits && !state.best.converged)
      monitor.warn(
          "the Initial network is too deep or too densely connected for the adaptive strategy to train "
          "it. Training starts afresh, and the better of the two is kept.");
  }

  void adapt_partition(std::vector<double> losses, const LineSampler<dim> &sampler)
  {
    const double total = communicator.sum(std::accumulate(losses.begin(), losses.end(), 0.));
    LSNN_ASSERT(losses.size() == sampler.layer_shares().size(), "losses and sampler are of one partition");
    // Tiles follow the residual first. Ramps that fit still need lines, and no region may go without any.
    constexpr double by_layer = 0.5, by_volume = 0.25, lines_per_tile = 4;
    for (std::size_t t = 0; t < losses.size(); ++t)
      losses[t] = (total > 0 ? losses[t] / total : 0) + by_layer * sampler.layer_shares()[t] +
                  by_volume * partition.tiles()[t].volume / scaling.volume;
    // Changing a mesh costs as much as several steps of training, and hardly less on more ranks.
    constexpr double slack = 0.1;
    partition.adapt(losses, n_lines() / lines_per_tile, deepest_tile, slack);
  }

  Verdict judge(const TiledFunction<dim> &function) const
  {
    return verifier.judge(function, random(Use::measuring), monitor.deadline(Overtime::finishing));
  }

  void offer(const Network &candidate, const Verdict &verdict)
  {
    // Without the uncertainty, the luckiest measurement would win.
    const double cautious = verdict.error.relative_l2 + verdict.error.uncertainty;
    const bool converged = verdict.meets_tolerance && verdict.error.overshoot <= largest_overshoot;
    // A round that the caller has asked for must show in the result.
    if (cautious < state.best.error || converged || state.round < options.adaptive.least_rounds)
      state.best = {candidate.layers(), cautious, verdict.error.overshoot, converged};
  }

  /** Bounds take a third hidden layer, so they are used only against an overshoot, and only if one fits. */
  TrueError assess(const GatedFit &fit)
  {
    const std::vector<unsigned int> &widths = options.hidden_layers;
    std::optional<Bounds> bounds;
    Verdict verdict = judge(tiled(bounds));
    // Bounds lower the error a little, so a network that is nearly the best may become so with them.
    constexpr double nearly = 1.2;
    if (verdict.error.overshoot > largest_overshoot &&
        verdict.error.relative_l2 < nearly * state.best.error && state.round > 1 &&
        (widths.empty() || (widths.size() > 2 && widths[2] > 1))) {
      bounds = fit_bounds(state.learner.network, fit);
      verdict = judge(tiled(bounds));
    }
    offer(plain(bounds), verdict);
    return verdict.error;
  }

  /** The state changes only after the last poll, so that a checkpoint always holds the start of a round. */
  void train_one_round()
  {
    poll();
    const TiledFunction<dim> function = tiled({});
    const LineSampler<dim> sampler(function, transport);
    GatedFit fit{scaling.to_network(draw_rows(sampler, n_lines(), random(Use::rows))), communicator};
    poll();
    const GatedNetwork &network = state.learner.network;
    // A slope of 1 is charged this share of the misfit, but of no larger one than an error of 1% leaves.
    constexpr double charge = 0.01, largest_misfit = 1e-4;
    fit.stiffness = charge * std::min(fit.misfit(network), largest_misfit);

    fit.before_long_work = [&] { poll(); };

    const std::uint64_t steps_before = state.learner.steps;
    Learner learner = state.learner;
    learner.train(fit, scaling.flow_of(transport.coefficients, transport.communicator), capacity,
                  state.idle_rounds >= rounds_to_stall, random(Use::growth));
    // A round that overflows is dropped, and the next has other points.
    if (std::isfinite(fit.loss(learner.network)))
      state.learner = std::move(learner);
    // Proposing and choosing neurons cost about two steps.
    state.work += static_cast<double>(state.learner.steps - steps_before + 2) * work_per_row(network) *
                  communicator.sum(static_cast<double>(fit.rows.size()));
    adapt_partition(fit.rows.tile_sums(fit.residuals(network)), sampler);

    Progress progress;
    progress.error = monitor.measuring([&] { return assess(fit); }).relative_l2;
    progress.phase = format("round %u", ++state.round);
    progress.iteration = state.learner.steps;
    progress.unknowns = plain({}).n_parameters();
    progress.functional = fit.misfit(network) * scaling.volume * scaling.unit * scaling.unit;
    monitor.report(progress);
    monitor.offer_snapshot(progress.iteration, [&] { return plain({}); });
    track_progress(*progress.error, round_progress, state.milestone, state.idle_rounds);
    restart_if_stalled();
  }

  /** Some starts lead where no single neuron helps. A new start is quicker than the way out. */
  void restart_if_stalled()
  {
    if (state.idle_rounds == rounds_to_restart) {
      ++state.attempt;
      state.idle_rounds = 0;
      state.milestone = std::numeric_limits<double>::max();
      state.learner.network = {dim};
    }
  }

  const Transport<dim> &transport;
  const Communicator &communicator;
  const Options &options;
  Verifier<dim> &verifier;
  Monitor &monitor;
  const Capacity capacity;
  Partition<dim> partition;
  Scaling scaling;
  AdaptiveState state;
};
} // namespace

template <int dim>
MethodResult<dim> train_one_network(const Transport<dim> &transport, const Options &options,
                                    Verifier<dim> &verifier, Monitor &monitor)
{
  return AdaptiveTrainer<dim>(transport, options, verifier, monitor).train();
}

template MethodResult<2> train_one_network(const Transport<2> &, const Options &, Verifier<2> &, Monitor &);
template MethodResult<3> train_one_network(const Transport<3> &, const Options &, Verifier<3> &, Monitor &);
} // namespace lsnn
