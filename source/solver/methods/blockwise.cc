#include "methods/blockwise.h"

#include "base/assertion.h"
#include "base/limits.h"
#include "blocks/crowding.h"
#include "discretization/partition.h"
#include "methods/block_solution.h"
#include "methods/block_sweep.h"
#include "methods/stopping.h"
#include "methods/sweep_plan.h"
#include "network/block_network.h"

#include <lsnn/input_error.h>

/*
 * The adaptive strategy on blocks. The functional is the integral of (v(x) - A v(y) - S)^2, with y the foot
 * of the streamline through x. Each block has its own network, and is fitted after those that hold its feet.
 *
 * 1. Measure the start, which tells the size of the solution, and cut the domain into a few blocks
 *    along the flow.
 * 2. Sweep all blocks in the flow's order. One that cannot meet the allowed loss is halved.
 * 3. Measure the error along characteristics. Stop if it meets the tolerance, or if the budget is spent.
 * 4. Lower the allowed loss by what the error calls for, mark the places where it was large, and go to 2.
 */
namespace lsnn
{
namespace
{
/** The budget, before AdaptiveOptions::budget multiplies it. */
constexpr double most_sweeps = 40, most_idle_sweeps = 4;
/** A sweep is idle unless it takes the error below this share of the milestone. */
constexpr double sweep_progress = 0.95;

/** As shares of the solution's range. An overshoot above the first is cut back to half of that. */
constexpr double tolerated_overshoot = 0.005, converged_overshoot = 0.01;

template <int dim>
class BlockTrainer
{
public:
  BlockTrainer(const Equation<dim> &equation, const Options &options, Verifier<dim> &verifier,
               Monitor &monitor)
      : equation(equation), region(equation.region()), communicator(region.communicator),
        boundary(region.domain.boundary()), options(options), verifier(verifier), monitor(monitor),
        most_blocks(options.adaptive.maximum_blocks > 0 ? options.adaptive.maximum_blocks : limits::blocks),
        partition(region, tiles_across, Sharing::round_robin),
        volume(volume_of(partition.tiles(), communicator) / boundary.frame_unit()),
        rows(equation.rows(options.adaptive.step, monitor.deadline()))
  {
  }

  MethodResult<dim> train()
  {
    MethodResult<dim> result;
    try {
      if (const auto &saved = monitor.resumed_state())
        resume(*saved);
      else
        start();
      while (!is_done)
        train_one_round();
      result.summary.status = has_converged ? Status::converged : Status::budget_exhausted;
    } catch (const EarlyStop &stop) {
      result.summary.status = stop.status;
    }
    choose_result(result);
    conclude(result);
    return result;
  }

private:
  enum class Use { fitting, measuring, reporting, measuring_again };
  /** The partition starts with about 200 tiles, and is refined so many times at most. */
  static constexpr unsigned int tiles_across = dim == 2 ? 12 : 6, deepest_tile = dim == 2 ? 6 : 4;

  Random random(const Use use) const
  {
    return Random(options.seed).stream(state.sweep).stream(static_cast<std::uint64_t>(use));
  }
  TiledFunction<dim> tiled() const { return blocks_on_tiles(partition.tiles(), tree, region, unit); }
  SweepPlan plan() const
  {
    return {dim, options.tolerance, options.adaptive.degree, equation.traits().conserves};
  }
  Network network() const
  {
    return BlockNetwork::from_training(tree, region.domain.frame(), unit).to_network();
  }

  TrainingState whole_state(std::vector<std::uint64_t> refined_cells) const
  {
    TrainingState whole{{}, {}, unit, std::move(refined_cells), {}, state};
    whole.blockwise->blocks = tree.blocks();
    return whole;
  }

  void poll()
  {
    monitor.poll([&] { return whole_state(partition.refined_cells()); });
  }

  /** Then the time is up, and the verdict must not enter a checkpoint. */
  bool was_hurried() const { return communicator.max(verifier.comparison().is_hurried ? 1 : 0) > 0; }

  void resume(const TrainingState &saved)
  {
    auto saved_tree = saved.blockwise ? BlockTree::from_blocks(saved.blockwise->blocks) : std::nullopt;
    if (!saved_tree || (*saved_tree)[0].network.dimension != dim)
      throw InputError("the checkpoint holds the state of another strategy");
    tree = std::move(*saved_tree);
    state = *saved.blockwise;
    state.blocks.clear();
    unit = saved.unit;
    partition.restore(saved.refined_cells);
  }

  Verdict judge(const TiledFunction<dim> &function, const Use use = Use::measuring)
  {
    // The first batch gives each tile a line, and is enough for a rough figure.
    constexpr double least_lines = 400;
    return monitor.measuring([&] {
      return verifier.judge(function, random(use), monitor.deadline(Overtime::finishing),
                            std::max(least_lines, static_cast<double>(partition.n_global_tiles())));
    });
  }

  /** Measures what there is, to learn the size of the solution, and chooses the first allowed loss. */
  void start()
  {
    const std::optional<Network> &initial = options.initial_network;
    const auto warm = initial ? to_blocks(*initial, region.domain.frame()) : std::nullopt;
    if (warm && warm->size() <= most_blocks) {
      tree = *warm;
      adapt_partition();
    }
    const Verdict verdict = judge(initial ? on_tiles(partition.tiles(), *initial) : tiled());
    state.error = verdict.error.relative_l2;
    if (verdict.meets_tolerance && verdict.error.overshoot <= converged_overshoot &&
        options.adaptive.least_rounds == 0 &&
        (!initial || options.adaptive.degree == 0 || initial->degree() <= options.adaptive.degree)) {
      is_done = has_converged = true;
      kept = initial;
      return;
    }
    if (initial && (!warm || warm->size() > most_blocks))
      monitor.warn(
          "the Initial network is too deep to be trained on, or has too many blocks, or is for another "
          "bounding box. Training starts afresh.");
    if (was_hurried())
      monitor.poll();

    const TrueError &error = verdict.error;
    // A start that is worse than a first sweep would be has its blocks in the wrong places.
    constexpr double worst_start = 0.15;
    if (error.relative_l2 > worst_start && tree.size() > 1)
      tree = BlockTree(dim);
    unit = error.size > 0 ? error.size : 1;
    state.spread = error.range.width() > 0 ? error.range.width() / unit : 1;
    for (std::size_t i = 0; i < tree.size(); ++i)
      tree[i].range = {tree[i].range.lower / unit, tree[i].range.upper / unit};
    const bool has_blocks = tree.size() > 1;
    // Rows that stay within their block would have to be followed on, mostly to the inflow boundary. Where
    // streamlines are very short, as near a corner that the flow only cuts, splitting must still end.
    split_while(dim == 2 ? 256 : 512, [&](const Box &box) { return rows->too_long_axis(box); });
    split_while(most_blocks / 4, [&](const Box &box) { return too_crowded_axis(region.features, box, dim); });
    state.allowed_loss = plan().first_loss(error, volume, tree.size(), has_blocks);
    state.trains_all = options.adaptive.least_rounds > 0;
  }

  /**
   * Halves the blocks for which `axis_of(box)` gives an axis, and then their halves, up to so many in all.
   */
  template <typename Rule>
  void split_while(const std::size_t most_first_blocks, const Rule &axis_of)
  {
    constexpr double shortest_side = 1e-3;
    const std::size_t limit = std::min(most_blocks, most_first_blocks);
    for (std::size_t before = 0; tree.size() > before && tree.size() < limit;) {
      before = tree.size();
      // For each block, 1 plus its axis, or 0. One rank decides each, so that all have the same tree.
      std::vector<double> axes(before);
      communicator.together([&] {
        for (std::size_t i = communicator.rank(); i < before; i += communicator.size())
          if (const auto axis = axis_of(tree[i].box); axis && tree[i].box.sides()[*axis] > shortest_side)
            axes[i] = 1. + *axis;
      });
      communicator.sum(axes);
      for (std::size_t i = 0; i < before && tree.size() < limit; ++i)
        if (const int axis = static_cast<int>(axes[i]) - 1; axis >= 0)
          tree.split(i, axis, region.cut_of(tree[i].box, axis));
    }
  }

  /** Measurements spread their lines evenly over the tiles, so those follow the blocks. */
  void adapt_partition()
  {
    std::vector<Box> middles;
    for (const Block &block : tree.blocks())
      middles.push_back({block.box.center(), block.box.center()});
    const BoxTree index(middles);
    // Changing the mesh is costly, and a loose match to the blocks is enough.
    constexpr double blocks_per_tile = 2, slack = 0.3;
    constexpr int most_passes = 2;
    const double target = static_cast<double>(tree.size()) / blocks_per_tile;
    for (int pass = 0; pass < most_passes && static_cast<double>(partition.n_global_tiles()) < target;
         ++pass) {
      std::vector<double> counts;
      for (const Tile<dim> &tile : partition.tiles()) {
        const Box bounds = tile.bounds_in_frame(boundary);
        double &count = counts.emplace_back();
        index.for_each([&](const Box &box) { return box.meets(bounds); },
                       [&](std::size_t) { return ++count > 0; });
      }
      partition.adapt(counts, target, deepest_tile, slack);
    }
  }

  void train_one_round()
  {
    const double seconds_before = monitor.deadline().seconds_left();
    if (!state.awaits_verdict) {
      do
        poll();
      while (!sweep().prepare());
      ++state.sweep;
      state.awaits_verdict = true;
    }
    sweep().run([&] { poll(); });
    LSNN_ASSERT(std::all_of(tree.blocks().begin(), tree.blocks().end(),
                            [&](const Block &block) { return block.sweep == state.sweep; }),
                "a sweep finishes every block");
    if (options.initial_network && state.sweep == 1)
      sweep().join();
    poll();
    const Verdict verdict = judge_sweep();
    state.awaits_verdict = false;
    state.error = verdict.error.relative_l2;
    if (!state.best || state.error < state.best->error) {
      state.best = {tree.blocks(), state.error};
      best_error = verdict.error;
    }
    report();

    state.trains_all = state.sweep < options.adaptive.least_rounds;
    has_converged = verdict.meets_tolerance && verdict.error.overshoot <= converged_overshoot;
    is_done = (has_converged || !plan_next_round(verdict, seconds_before)) &&
              state.sweep >= options.adaptive.least_rounds;
  }

  /**
   * A block's right-hand sides take in the errors upstream, so its range can exceed the solution's. Such
   * peaks fall far more slowly than the L2 error, so a result that is otherwise good enough is clamped.
   */
  Verdict judge_sweep()
  {
    // A hurried verdict must leave no trace in the checkpoint.
    const std::vector<std::uint64_t> cells_before = partition.refined_cells();
    std::optional<TrainingState> unclamped;
    adapt_partition();
    Verdict verdict = judge(tiled());
    if (verdict.meets_tolerance && verdict.error.overshoot > tolerated_overshoot && !was_hurried()) {
      unclamped = whole_state(cells_before);
      const Range &range = verdict.error.range;
      const double room = tolerated_overshoot / 2 * range.width();
      for (std::size_t i = 0; i < tree.size(); ++i)
        tree[i].clamp_to({(range.least - room) / unit, (range.greatest + room) / unit});
      verdict = judge(tiled(), Use::measuring_again);
    }
    if (was_hurried())
      monitor.poll([&] { return unclamped ? *unclamped : whole_state(cells_before); });
    return verdict;
  }

  BlockSweep<dim> sweep()
  {
    return {equation, *rows, tree, state, unit, most_blocks, plan(), random(Use::fitting)};
  }

  /** By what factor the blocks may grow, so that the next round ends within the time limit. */
  double room_in_time(const double seconds_before) const
  {
    // A round's time grows a little faster than its blocks. One that gains less than `least` is
    // not worth its start.
    constexpr double caution = 0.6, least = 1.3;
    const double left = monitor.deadline().seconds_left();
    return communicator.min(options.time_limit > 0 && left < seconds_before
                                ? std::max(least, caution * left / (seconds_before - left))
                                : HUGE_VAL);
  }

  /**
   * Lowers the allowed loss. Returns false if the budget is spent. `seconds_before` were left before
   * the last round.
   */
  bool plan_next_round(const Verdict &verdict, const double seconds_before)
  {
    track_progress(verdict.error.relative_l2, sweep_progress, state.milestone, state.idle_sweeps);
    double largest = 0;
    for (const Block &block : tree.blocks())
      largest = std::max(largest, block.loss * block.importance);
    state.allowed_loss =
        plan().next_loss(curved_share(), state.allowed_loss, largest, verdict.excess,
                         std::min(static_cast<double>(most_blocks) / static_cast<double>(tree.size()),
                                  room_in_time(seconds_before)));
    for (const Vertex &suspect : find_suspects())
      tree[tree.find(suspect)].add_landmark(suspect);

    const double budget = options.adaptive.budget;
    return state.sweep < budget * most_sweeps && state.idle_sweeps < budget * most_idle_sweeps &&
           (tree.size() < most_blocks || state.idle_sweeps == 0);
  }

  /**
   * Points that alone carry much of the measured error. The lines of a block upstream have missed something.
   */
  std::vector<Vertex> find_suspects() const
  {
    constexpr double least_share = 0.01;
    const Comparison<dim> &seen = verifier.comparison();
    std::vector<double> parts(seen.points.size());
    Sum own;
    for (std::size_t i = 0; i < parts.size(); ++i)
      if (!std::isnan(seen.reference[i]))
        own += parts[i] = seen.weights[i] * std::pow((seen.values[i] - seen.reference[i]) / unit, 2);
    const double total = communicator.total(own);
    std::vector<Vertex> suspects;
    for (std::size_t i = 0; i < parts.size(); ++i)
      if (parts[i] > least_share * total)
        suspects.push_back(boundary.to_frame(seen.points[i]));
    communicator.together([&] { suspects = rows->with_feet(suspects); });
    suspects = communicator.all_gather(suspects);
    std::sort(suspects.begin(), suspects.end());
    return suspects;
  }

  /** The share of the loss that is in blocks whose polynomials have done without kinks. */
  double curved_share() const
  {
    double curved = 0, total = 0;
    for (const Block &block : tree.blocks()) {
      total += block.loss;
      curved += block.network.degree() > 1 && block.network.n_kinks() == 0 ? block.loss : 0;
    }
    return total > 0 ? curved / total : 0;
  }

  std::size_t n_weights() const
  {
    std::size_t sum = 0;
    for (const Block &block : tree.blocks())
      sum += block.n_weights();
    return sum;
  }

  void report()
  {
    Progress progress{format("round %u", state.sweep), state.steps, n_weights(), 0, 0., state.error, {}};
    for (const Block &block : tree.blocks())
      *progress.functional += block.loss * boundary.frame_unit() * unit * unit;
    monitor.report(progress);
    monitor.offer_snapshot(progress.iteration, [&] { return network(); });
  }

  /** A round that was cut short, or that gained nothing, must not replace a better one. */
  void choose_result(MethodResult<dim> &result)
  {
    if (has_converged || !state.best)
      return;
    if (state.awaits_verdict) {
      const TrueError error = judge(tiled(), Use::measuring_again).error;
      if (!was_hurried() && error.relative_l2 + 2 * error.uncertainty < state.best->error) {
        result.known_error = error;
        return;
      }
    }
    tree = BlockTree::from_blocks(state.best->blocks).value_or(tree);
    state.error = state.best->error;
    result.known_error = best_error;
  }

  void conclude(MethodResult<dim> &result)
  {
    Summary &summary = result.summary;
    summary.reason =
        has_converged
            ? format("the error is below the tolerance of %g after %u rounds", options.tolerance, state.sweep)
            : format("after %u rounds the budget is spent, with an error of about %.2g against a tolerance "
                     "of %g. %s",
                     state.sweep, state.error, options.tolerance,
                     tree.size() < most_blocks      ? "A larger LSNN/Adaptive/Budget may do better."
                     : most_blocks < limits::blocks ? "A larger LSNN/Adaptive/Maximum blocks may do better."
                                                    : "No more blocks are allowed.");
    summary.iterations = state.steps;
    summary.blocks = tree.size();
    summary.trained_weights = n_weights();
    result.network = kept ? std::move(*kept) : network();
    result.solution = tiled();
    if (state.sweep == 0 && summary.status == Status::converged)
      sweep().prepare();
    constexpr double seconds_when_interrupted = 0.05;
    rows->deadline = summary.status == Status::interrupted ? Deadline(seconds_when_interrupted)
                                                           : monitor.deadline(Overtime::finishing);
    add_block_functional(region, *rows, tree, unit, options.tolerance, random(Use::reporting), result);
  }

  const Equation<dim> &equation;
  const Region<dim> &region;
  const Communicator &communicator;
  const Boundary<dim> &boundary;
  const Options &options;
  Verifier<dim> &verifier;
  Monitor &monitor;
  const std::size_t most_blocks;
  Partition<dim> partition;
  /** In the frame. */
  const double volume;
  const std::unique_ptr<BlockRows> rows;

  BlockTree tree{dim};
  /** Without its blocks, which are in the tree. */
  BlockState state;
  double unit = 1;
  bool is_done = false, has_converged = false;
  /** Of `state.best`, unless that is from before a resumption. */
  std::optional<TrueError> best_error;
  /** An initial network that needed no training. */
  std::optional<Network> kept;
};
} // namespace

template <int dim>
MethodResult<dim> train_blockwise(const Equation<dim> &equation, const Options &options,
                                  Verifier<dim> &verifier, Monitor &monitor)
{
  return BlockTrainer<dim>(equation, options, verifier, monitor).train();
}

template MethodResult<2> train_blockwise(const Equation<2> &, const Options &, Verifier<2> &, Monitor &);
template MethodResult<3> train_blockwise(const Equation<3> &, const Options &, Verifier<3> &, Monitor &);
} // namespace lsnn
