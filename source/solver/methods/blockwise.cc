#include "methods/blockwise.h"

#include "base/limits.h"
#include "blocks/plain_form.h"
#include "discretization/partition.h"
#include "methods/block_sweep.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
// The budget, before AdaptiveOptions::budget multiplies it. A round is idle unless the error falls by a
// twentieth.
constexpr double most_sweeps = 40, most_idle_sweeps = 4;

/** The relative error that the first sweep aims at. An interrupted run then has a solution everywhere. */
constexpr double first_error = 0.08;
/** The error that the last sweep aims at, as a share of the tolerance. A miss costs another sweep. */
constexpr double last_aim = 0.8;

/** A larger overshoot is cut back to half of this. */
constexpr double tolerated_overshoot = 0.005;

/** A BlockTree as a function of physical coordinates. */
template <int dim>
struct BlockFunction {
  const BlockTree &tree;
  const Boundary<dim> &boundary;
  double unit;

  std::vector<double> values(const std::vector<double> &coordinates) const
  {
    std::vector<double> result(coordinates.size() / dim);
    for (std::size_t i = 0; i < result.size(); ++i) {
      Vertex x{};
      for (int d = 0; d < dim; ++d)
        x[d] = (coordinates[i * dim + d] - boundary.center()[d]) / boundary.half_width()[d];
      result[i] = unit * tree(x);
    }
    return result;
  }
};

template <int dim>
class BlockTrainer
{
public:
  BlockTrainer(const Transport<dim> &transport, const Options &options, Verifier<dim> &verifier,
               Monitor &monitor)
      : transport(transport), communicator(transport.communicator), boundary(transport.domain.boundary()),
        options(options), verifier(verifier), monitor(monitor),
        most_blocks(options.adaptive.maximum_blocks > 0 ? options.adaptive.maximum_blocks : limits::blocks),
        partition(transport, dim == 2 ? 12 : 6, Sharing::round_robin),
        volume(communicator.sum(volume_of(partition.tiles())) / boundary.frame_unit()),
        rows(transport, options.adaptive.step, monitor.deadline())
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
    conclude(result);
    return result;
  }

private:
  enum class Use { fitting, measuring, reporting, measuring_again };
  /** Halving a jump's error takes twice the blocks in 2D, and four times in 3D. */
  static constexpr double blocks_per_error = dim - 1;
  /** The error goes with this power of the allowed loss, for a curved jump and for a smooth solution alike.
   */
  static constexpr double error_per_loss = dim == 2 ? 0.34 : 0.27;
  /** A sweep lowers the error by at most this factor, since those powers hold only roughly. */
  static constexpr double longest_leap = dim == 2 ? 8 : 3;

  Random random(const Use use) const
  {
    return Random(options.seed).stream(state.sweep).stream(static_cast<std::uint64_t>(use));
  }
  TiledFunction<dim> tiled() const
  {
    TiledFunction<dim> function = on_tiles(partition.tiles(), BlockFunction<dim>{tree, boundary, unit});
    const std::vector<Block> &blocks = tree.blocks();
    const auto add_peaks = [&](const Block &block, const double value) {
      for (const Vertex &landmark : block.landmarks)
        function.peaks.emplace_back(boundary.to_physical(landmark), unit * value);
    };
    const Block &lowest = *std::min_element(blocks.begin(), blocks.end(), [](const Block &a, const Block &b) {
      return a.range.lower < b.range.lower;
    });
    const Block &highest =
        *std::max_element(blocks.begin(), blocks.end(),
                          [](const Block &a, const Block &b) { return a.range.upper < b.range.upper; });
    add_peaks(lowest, lowest.range.lower);
    add_peaks(highest, highest.range.upper);
    return function;
  }
  Network plain() const { return to_network(tree, transport.domain.frame(), unit); }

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
    return monitor.measuring([&] {
      return verifier.judge(function, random(use), monitor.deadline(Overtime::grid_errors),
                            std::max(400., static_cast<double>(partition.n_global_tiles())));
    });
  }

  /** Measures what there is, to learn the size of the solution, and chooses the first allowed loss. */
  void start()
  {
    const std::optional<Network> &initial = options.initial_network;
    const auto warm = initial ? to_blocks(*initial, transport.domain.frame(), 1) : std::nullopt;
    if (warm && warm->size() <= most_blocks) {
      tree = *warm;
      adapt_partition();
    }
    const Verdict verdict = judge(initial ? on_tiles(partition.tiles(), *initial) : tiled());
    state.error = verdict.error.relative_l2;
    if (verdict.meets_tolerance && options.adaptive.least_rounds == 0) {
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
    unit = error.size > 0 ? error.size : 1;
    state.spread = error.range.width() > 0 ? error.range.width() / unit : 1;
    for (std::size_t i = 0; i < tree.size(); ++i)
      tree[i].range = {tree[i].range.lower / unit, tree[i].range.upper / unit};
    const bool has_blocks = tree.size() > 1;
    split_along_flow();
    // An offset makes the relative error that is needed smaller than the tolerance.
    const double relief = error.over_variation > 0
                              ? std::min(1., variation_allowance * error.relative_l2 / error.over_variation)
                              : 1;
    const double aim = relief * (has_blocks ? std::max(options.tolerance, 1e-5)
                                            : std::max(last_aim * options.tolerance, first_error));
    state.allowed_loss = (has_blocks ? 3 : 1) * aim * aim * volume / static_cast<double>(tree.size());
    state.trains_all = options.adaptive.least_rounds > 0;
  }

  /** Rows that stay within their block would have to be followed on, mostly to the inflow boundary. */
  void split_along_flow()
  {
    const std::size_t limit = std::min<std::size_t>(most_blocks, dim == 2 ? 256 : 512);
    communicator.together([&] {
      for (std::size_t before = 0; tree.size() > before;) {
        before = tree.size();
        for (std::size_t i = 0; i < before && tree.size() < limit; ++i)
          if (const auto axis = rows.too_long_axis(tree[i].box); axis && tree[i].box.sides()[*axis] > 1e-3)
            tree.split(i, *axis);
      }
    });
  }

  /** Measurements spread their lines evenly over the tiles, so those follow the blocks. */
  void adapt_partition()
  {
    std::vector<Box> middles;
    for (const Block &block : tree.blocks())
      middles.push_back({block.box.center(), block.box.center()});
    const BoxTree index(middles);
    const double target = static_cast<double>(tree.size()) / 2;
    for (int pass = 0; pass < 2 && static_cast<double>(partition.n_global_tiles()) < target; ++pass) {
      std::vector<double> counts;
      for (const Tile<dim> &tile : partition.tiles()) {
        const Box bounds = tile.bounds_in_frame(boundary);
        double &count = counts.emplace_back();
        index.for_each([&](const Box &box) { return box.meets(bounds); },
                       [&](std::size_t) { return ++count > 0; });
      }
      partition.adapt(counts, target, dim == 2 ? 6 : 4, 0.3);
    }
  }

  void train_one_round()
  {
    if (!state.awaits_verdict) {
      do
        poll();
      while (!sweep().prepare());
      ++state.sweep;
      state.awaits_verdict = true;
    }
    sweep().run([&] { poll(); });
    poll();
    const Verdict verdict = judge_sweep();
    state.awaits_verdict = false;
    state.error = verdict.error.relative_l2;
    report();

    state.trains_all = state.sweep < options.adaptive.least_rounds;
    has_converged = verdict.meets_tolerance && verdict.error.overshoot <= 0.01;
    is_done = (has_converged || !plan_next_round(verdict)) && state.sweep >= options.adaptive.least_rounds;
  }

  /**
   * A block's right-hand sides take in the errors upstream, so its range can exceed the solution's. Such
   * peaks fall far more slowly than the L2 error, so a result that is otherwise good enough is clamped.
   */
  Verdict judge_sweep()
  {
    const TrainingState before = whole_state(partition.refined_cells());
    adapt_partition();
    Verdict verdict = judge(tiled());
    if (verdict.meets_tolerance && verdict.error.overshoot > tolerated_overshoot && !was_hurried()) {
      const Range &range = verdict.error.range;
      const double room = tolerated_overshoot / 2 * range.width();
      for (std::size_t i = 0; i < tree.size(); ++i)
        tree[i].clamp_to({(range.least - room) / unit, (range.greatest + room) / unit});
      verdict = judge(tiled(), Use::measuring_again);
    }
    if (was_hurried())
      monitor.poll([&] { return TrainingState(before); });
    return verdict;
  }

  BlockSweep<dim> sweep() { return {transport, rows, tree, state, unit, most_blocks, random(Use::fitting)}; }

  /** Lowers the allowed loss. Returns false if the budget is spent. */
  bool plan_next_round(const Verdict &verdict)
  {
    const double error = verdict.error.relative_l2;
    state.idle_sweeps = error < 0.95 * state.milestone ? 0 : state.idle_sweeps + 1;
    state.milestone = state.idle_sweeps == 0 ? error : state.milestone;

    const double wanted = options.tolerance > 0 ? std::max(verdict.excess / last_aim, 1.1) : longest_leap;
    // The last leap is a long one, so that the sweep before it costs little.
    const double leap =
        wanted <= longest_leap ? wanted : std::min(longest_leap, wanted / std::sqrt(longest_leap));
    const double affordable =
        std::pow(static_cast<double>(most_blocks) / static_cast<double>(tree.size()), 1 / blocks_per_error);
    double largest = 0;
    for (const Block &block : tree.blocks())
      largest = std::max(largest, block.loss * block.importance);
    state.allowed_loss = std::clamp(largest, 1e-4 * state.allowed_loss, state.allowed_loss) *
                         std::pow(std::min(leap, affordable), -1 / error_per_loss);
    state.allowed_loss = std::max(state.allowed_loss, 1e-30);
    for (const Vertex &suspect : find_suspects())
      tree[tree.find(suspect)].add_landmark(suspect);

    const double budget = options.adaptive.budget;
    return state.sweep < budget * most_sweeps && state.idle_sweeps < budget * most_idle_sweeps &&
           (tree.size() < most_blocks || state.idle_sweeps == 0);
  }

  /** Points that alone carry much of the measured error. The lines of a block upstream have missed something.
   */
  std::vector<Vertex> find_suspects() const
  {
    constexpr double least_share = 0.01;
    const Comparison<dim> &seen = verifier.comparison();
    std::vector<double> parts(seen.points.size());
    double total = 0;
    for (std::size_t i = 0; i < parts.size(); ++i)
      if (!std::isnan(seen.reference[i]))
        total += parts[i] = seen.weights[i] * std::pow((seen.values[i] - seen.reference[i]) / unit, 2);
    total = communicator.sum(total);
    std::vector<Vertex> suspects;
    for (std::size_t i = 0; i < parts.size(); ++i)
      if (parts[i] > least_share * total)
        suspects.push_back(boundary.to_frame(seen.points[i]));
    communicator.together([&] { suspects = rows.with_feet(suspects); });
    suspects = communicator.all_gather(suspects);
    std::sort(suspects.begin(), suspects.end());
    return suspects;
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
    monitor.offer_snapshot(progress.iteration, [&] { return plain(); });
  }

  /** Evaluates the functional on the partition, at fresh points. */
  void add_functional(MethodResult<dim> &result)
  {
    const Samples<dim> samples =
        LineSampler<dim>(result.solution, transport, options.tolerance).draw(500, random(Use::reporting));
    std::vector<Vertex> points;
    std::vector<unsigned int> waves;
    for (const Point<dim> &point : samples.points) {
      points.push_back(boundary.to_frame(point));
      waves.push_back(tree[tree.find(points.back())].wave);
    }
    result.indicator.resize(partition.tiles().size());
    std::vector<double> volumes(2); // of all rows, and of those that hold the solution
    rows.set_deadline(result.summary.status == Status::interrupted ? Deadline(0.05)
                                                                   : monitor.deadline(Overtime::grid_errors));
    communicator.together([&] {
      try {
        std::size_t i = 0;
        for (const BlockRow &row : rows.rows(tree, unit, points, waves)) {
          if (const double residual = unit * (tree(points[i]) - row.right_hand_side); std::isfinite(residual))
            result.indicator[samples.places[i].tile] += samples.weights[i] * residual * residual;
          volumes[0] += samples.weights[i];
          volumes[1] += row.holds_solution ? samples.weights[i] : 0;
          ++i;
        }
      } catch (const OutOfTime &) {
        volumes[0] = NAN;
      }
    });
    communicator.sum(volumes);
    if (volumes[0] > 0)
      result.summary.rows_at_inflow = volumes[1] / volumes[0];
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
    result.network = kept ? std::move(*kept) : plain();
    result.solution = tiled();
    if (state.sweep == 0 && summary.status == Status::converged)
      sweep().prepare();
    add_functional(result);
  }

  const Transport<dim> &transport;
  const Communicator &communicator;
  const Boundary<dim> &boundary;
  const Options &options;
  Verifier<dim> &verifier;
  Monitor &monitor;
  const std::size_t most_blocks;
  Partition<dim> partition;
  /** In the frame. */
  const double volume;
  BlockRows<dim> rows;

  BlockTree tree{dim};
  /** Without its blocks, which are in the tree. */
  BlockState state;
  double unit = 1;
  bool is_done = false, has_converged = false;
  /** An initial network that needed no training. */
  std::optional<Network> kept;
};
} // namespace

template <int dim>
MethodResult<dim> train_blockwise(const Transport<dim> &transport, const Options &options,
                                  Verifier<dim> &verifier, Monitor &monitor)
{
  return BlockTrainer<dim>(transport, options, verifier, monitor).train();
}

template MethodResult<2> train_blockwise(const Transport<2> &, const Options &, Verifier<2> &, Monitor &);
template MethodResult<3> train_blockwise(const Transport<3> &, const Options &, Verifier<3> &, Monitor &);
} // namespace lsnn
