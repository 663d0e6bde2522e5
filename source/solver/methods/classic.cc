#include "methods/classic.h"

#include "base/assertion.h"
#include "base/limits.h"
#include "discretization/classic_rows.h"
#include "discretization/distributed_functional.h"
#include "network/block_network.h"
#include "network/initialization.h"
#include "optimize/adam.h"
#include "optimize/lbfgs.h"

#include <lsnn/input_error.h>

// The scheme of Cai, Choi and Liu for beta.grad u + gamma u = f, with u = g on the inflow boundary. Among the
// ReLU networks v of one shape, it seeks the minimum of
//
// L(v) = sum over cells Q((D v + gamma v - f)^2) + sum over inflow faces Q(|beta.n| (v - g)^2),
// D v(x) = |beta| (v(x) - v(x - rho beta/|beta|)) / rho.
//
// Q is a quadrature rule, n the outward normal and rho a short length. Jumps of u lie along streamlines, so
// both points of the difference D stay on one side of them. The grid serves only to integrate: the network's
// breaks are free to move onto the jumps. L is not convex in the weights, hence the restarts.
//
// 1. build_functional() turns each quadrature point into a row, so that L is a sum of squares.
// 2. Each restart trains a new network briefly, by adam_steps().
// 3. The main run goes on from the best network so far, by adam_steps() or lbfgs_steps(). If asked to,
//    refine() splits the tiles that hold much of L.
// 4. The result is the iterate with the least L.

namespace lsnn
{
namespace
{
/** The number of iterations between entries of the history. */
constexpr unsigned int history_interval = 500;
/** L-BFGS restarts after so many iterations. A checkpoint taken then needs no curvature history. */
constexpr unsigned int lbfgs_cycle = 500;
/**
 * With jitter, Adam's main run draws new points after so many iterations. Only a few hundred lie on a ramp,
 * and a network that kept them would learn to widen the ramp between them.
 */
constexpr unsigned int jitter_interval = 100;
/** A tile is split at most so many times. */
constexpr unsigned int deepest_refinement = 4;
/** A spike of Adam can kill a neuron for good. After this long, the main run returns to its best network. */
constexpr unsigned int patience = 3000;

bool is_finite(const std::vector<double> &values)
{
  // A weight of this size counts as an overflow, since a product of a few such would be one.
  constexpr double largest_weight = 1e100;
  return std::all_of(values.begin(), values.end(),
                     [](const double value) { return std::abs(value) < largest_weight; });
}

bool is_trainable(const Network &network)
{
  const BlockNetwork *const blocks = BlockNetwork::of(network);
  return (blocks == nullptr || blocks->tree.size() == 1) &&
         network.layers().size() <= limits::hidden_layers + 1;
}

template <int dim>
class ClassicTrainer
{
public:
  ClassicTrainer(const Transport<dim> &transport, const Options &options, const GivenTiles<dim> &given_tiles,
                 Monitor &monitor)
      : transport(transport), options(options), classic(options.classic), monitor(monitor),
        frame(transport.domain.frame()),
        has_start(options.initial_network && is_trainable(*options.initial_network)),
        widths(has_start                       ? options.initial_network->hidden_layers()
               : options.hidden_layers.empty() ? std::vector<unsigned int>{default_width, default_width}
                                               : options.hidden_layers),
        restarts(classic.iterations > 0 && classic.restart_iterations > 0 ? classic.restarts : 0),
        given_tiles(given_tiles), partition(given_tiles ? nullptr : make_grid_partition(transport, classic)),
        first_tiles(partition ? partition->n_global_tiles() : 0)
  {
    if (options.initial_network && !has_start && classic.iterations > 0 && !monitor.resumed_state())
      monitor.warn(
          "the classic strategy cannot train an Initial network of blocks, and starts afresh. It can "
          "train one that was made with LSNN/Adaptive/Maximum blocks = 1.");
    state.best = starting_network(0).parameters();
    if (const auto &saved = monitor.resumed_state()) {
      if (!saved->classic || saved->classic->best.size() != state.best.size())
        throw InputError("the checkpoint holds a network of another shape");
      state = *saved->classic;
      partition->restore(saved->refined_cells);
    }
    build_functional();
  }

  MethodResult<dim> train()
  {
    MethodResult<dim> result;
    result.summary.status = Status::schedule_finished;
    try {
      while (state.run <= restarts) {
        poll(state);
        advance();
      }
    } catch (const EarlyStop &stop) {
      result.summary.status = stop.status;
    }
    result.summary.iterations = iterations_done();
    result.summary.reason = format("the schedule of %llu iterations is finished", total_iterations());
    // Mapping to the frame and back would round a network that was only to be evaluated.
    result.network = options.initial_network && classic.iterations == 0 ? *options.initial_network
                                                                        : to_network(state.best);
    functional.reset();
    result.indicator = tile_losses(*result.network);
    result.solution.tiles = tiles();
    return result;
  }

private:
  /** The neurons in each of the two hidden layers of `Hidden layers = auto`. */
  static constexpr unsigned int default_width = 32;

  const std::vector<Tile<dim>> &tiles() const { return given_tiles ? *given_tiles : partition->tiles(); }

  Network starting_network(const unsigned int run) const
  {
    return run == 0 && has_start ? frame.from_physical(*options.initial_network)
                                 : random_network(dim, widths, Random(options.seed).stream(run));
  }

  Network to_network(const std::vector<double> &parameters) const
  {
    Network network = starting_network(0);
    network.set_parameters(parameters);
    return frame.to_physical(network);
  }

  void poll(const ClassicState &resumable)
  {
    monitor.poll([&] { return TrainingState{resumable, {}, 1, partition->refined_cells(), {}}; });
  }

  bool in_main_run() const { return state.run == restarts; }
  unsigned int run_length() const { return in_main_run() ? classic.iterations : classic.restart_iterations; }

  unsigned long long total_iterations() const
  {
    return 1ULL * restarts * classic.restart_iterations + classic.iterations;
  }
  unsigned long long iterations_done() const
  {
    return state.run > restarts ? total_iterations()
                                : 1ULL * state.run * classic.restart_iterations + state.iteration;
  }

  bool redraws() const { return classic.jitter && in_main_run() && classic.optimizer == Optimizer::adam; }

  /** A tile's key seeds its jitter. */
  std::vector<Tile<dim>> reseeded_tiles() const
  {
    std::vector<Tile<dim>> reseeded = tiles();
    for (Tile<dim> &tile : reseeded)
      tile.key += state.iteration / jitter_interval;
    return reseeded;
  }

  void build_functional()
  {
    functional.reset();
    Rows rows = redraws() ? classic_rows(transport, reseeded_tiles(), classic)
                          : classic_rows(transport, tiles(), classic);
    frame.map(rows.x);
    frame.map(rows.y);
    functional.emplace(rows, widths, precision_of(classic), transport.communicator);
    const double work = transport.communicator.max(static_cast<double>(rows.size() * state.best.size()));
    // In rows times parameters. It takes a fraction of a second, so that signals are answered soon.
    constexpr double work_per_burst = 5e8;
    burst = static_cast<unsigned int>(std::clamp(work_per_burst / work, 1., 1. * history_interval));
  }

  std::vector<double> tile_losses(const Network &network) const
  {
    const Rows rows = classic_rows(transport, tiles(), classic);
    return rows.tile_sums(rows.residuals(network));
  }

  double evaluate(const std::vector<double> &parameters, std::vector<double> &derivatives)
  {
    loss = (*functional)(parameters, derivatives);
    if (loss < state.best_loss && is_finite(parameters)) {
      state.best_loss = loss;
      state.best = parameters;
    }
    return loss;
  }

  /** A fraction of a second's iterations, up to the next event of the schedule. */
  void advance()
  {
    if (state.iteration == 0) {
      state.parameters = in_main_run() ? state.best : starting_network(state.run).parameters();
      state.adam = Adam(state.parameters.size());
    }
    LSNN_ASSERT(functional.has_value(), "the functional is built before training");
    const bool refines = in_main_run() && classic.refinement == Refinement::adaptive;
    const bool uses_lbfgs = in_main_run() && classic.optimizer == Optimizer::lbfgs;
    const auto until_multiple = [&](const unsigned int n) { return n - state.iteration % n; };
    const unsigned int count = std::min({run_length() - state.iteration, until_multiple(history_interval),
                                         uses_lbfgs ? until_multiple(lbfgs_cycle) : burst,
                                         refines ? until_multiple(classic.refinement_interval) : run_length(),
                                         redraws() ? until_multiple(jitter_interval) : run_length()});
    if (uses_lbfgs)
      lbfgs_steps(count);
    else
      adam_steps(count);

    const bool run_ends = state.iteration == run_length();
    if (run_ends)
      evaluate(state.parameters, gradient);
    report(run_ends || state.iteration % history_interval == 0);
    if (run_ends) {
      ++state.run;
      state.iteration = 0;
    } else if (refines && state.iteration % classic.refinement_interval == 0)
      refine();
    else if (redraws() && state.iteration % jitter_interval == 0)
      renew_points();
  }

  void adam_steps(const unsigned int count)
  {
    for (unsigned int i = 0; i < count; ++i, ++state.iteration) {
      // The cap keeps the count within the exponents of a double.
      constexpr unsigned int most_halvings = 999U;
      const int halvings = classic.halving_interval > 0
                               ? std::min(state.iteration / classic.halving_interval, most_halvings)
                               : 0;
      if (std::isfinite(evaluate(state.parameters, gradient)))
        state.adam.step(state.parameters, gradient,
                        state.caution * std::ldexp(classic.learning_rate, -halvings));
      else
        recover_from_overflow();
      // An iterate is astray if its loss is so many times the best.
      constexpr int astray_factor = 3;
      state.astray = in_main_run() && loss > astray_factor * state.best_loss ? state.astray + 1 : 0;
      if (state.astray == patience)
        return_to_best();
    }
    if (!is_finite(state.parameters))
      recover_from_overflow();
  }

  void lbfgs_steps(const unsigned int count)
  {
    const ClassicState at_start = state;
    unsigned int evaluations = 0;
    const auto objective = [&](const std::vector<double> &parameters, std::vector<double> &derivatives) {
      if (++evaluations % burst == 0)
        poll(at_start);
      return evaluate(parameters, derivatives);
    };
    minimize_with_lbfgs(objective, state.parameters, count);
    state.parameters = state.best;
    loss = state.best_loss;
    state.iteration += count;
  }

  void return_to_best()
  {
    state.parameters = state.best;
    state.adam = Adam(state.parameters.size());
    state.astray = 0;
  }

  void recover_from_overflow()
  {
    if (state.caution == 1)
      monitor.warn(
          "training diverged, and went on from its best network with smaller steps; a lower Learning "
          "rate or Precision = double may do better");
    state.caution /= 2;
    return_to_best();
  }

  void refine()
  {
    partition->adapt(tile_losses(to_network(state.best)), static_cast<double>(first_tiles),
                     deepest_refinement);
    renew_points();
  }

  void renew_points()
  {
    build_functional();
    // Losses on different points cannot be compared.
    state.best_loss = std::min((*functional)(state.best, gradient), std::numeric_limits<double>::max());
  }

  void report(const bool recorded)
  {
    Progress progress;
    progress.phase = in_main_run() ? "training" : format("restart %u/%u", state.run + 1, restarts);
    progress.iteration = iterations_done();
    progress.unknowns = state.best.size();
    progress.functional = loss;
    progress.share_done = total_iterations() > 0 ? 1. * iterations_done() / total_iterations() : 1;
    monitor.report(progress, recorded);
    if (recorded)
      monitor.offer_snapshot(progress.iteration, [&] { return to_network(state.parameters); });
  }

  const Transport<dim> &transport;
  const Options &options;
  const ClassicOptions &classic;
  Monitor &monitor;
  const Frame frame;
  const bool has_start;
  const std::vector<unsigned int> widths;
  const unsigned int restarts;
  const GivenTiles<dim> &given_tiles;
  /** Given tiles replace it; they are never refined or saved. */
  std::unique_ptr<Partition<dim>> partition;
  const std::size_t first_tiles;

  std::optional<DistributedFunctional> functional;
  unsigned int burst = 1;
  ClassicState state;
  std::vector<double> gradient;
  double loss = 0;
};
} // namespace

template <int dim>
MethodResult<dim> train_classic(const Transport<dim> &transport, const Options &options,
                                const GivenTiles<dim> &given_tiles, Monitor &monitor)
{
  return ClassicTrainer<dim>(transport, options, given_tiles, monitor).train();
}

template MethodResult<2> train_classic(const Transport<2> &, const Options &, const GivenTiles<2> &,
                                       Monitor &);
template MethodResult<3> train_classic(const Transport<3> &, const Options &, const GivenTiles<3> &,
                                       Monitor &);
} // namespace lsnn
