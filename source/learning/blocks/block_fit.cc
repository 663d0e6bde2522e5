#include "blocks/block_fit.h"

#include "blocks/extremes.h"
#include "blocks/halving.h"
#include "blocks/sheets.h"
#include "blocks/value_fit.h"

// The fit of one block minimises the mean over its box of (v(x) - r(x))^2, where v is the block's network and
// r = A v(y) + S is the right-hand side of the row at x. The foot y lies in a finished block, so r is known
// and this is a regression on a BlockSample. The "goal" is the mean square that is good enough.
//
// 1. keep_former_network() ends the fit if the network that the block came with meets the goal, as it is or
//    with new linear variables.
// 2. fit_jumps_and_values() fits a sheet to each jump, makes it a gate, and fits the values on each side.
// 3. refit_on_more_lines() repeats that with more lines and kinks while the goal is missed. A fit that meets
//    the goal must also do so on new lines through the corners of its jumps.
// 4. try_without_gates() lets kinks alone compete, if the goal is still missed and the layers are smooth.
// 5. keep_or_halve() returns the best network, and an axis for halving the block if that misses the goal.

namespace lsnn
{
namespace
{
/**
 * The most kinks of the values and of each selector, on the first lines and on the extended sample. The cost
 * of a fit grows with the cube of their number.
 */
constexpr std::size_t few_kinks = 2, many_kinks = 12;

/** One network for the block, with what its fit has shown. */
struct Attempt {
  Block block;
  std::vector<Sheet> sheets;
  BlockLoss loss;
  /** Whether the jumps alone rule it out, by their number or by their loss. */
  bool is_hopeless = false;
};

/** The kinks of all the values together, and those of the selector that has most. */
std::pair<std::size_t, std::size_t> count_kinks(const GatedNetwork &network)
{
  std::size_t values = 0, selector = 0;
  for (std::size_t h = 0; h < network.heads.size(); ++h)
    if (GatedNetwork::is_selector(h))
      selector = std::max(selector, network.heads[h].kinks.size());
    else
      values += network.heads[h].kinks.size();
  return {values, selector};
}

bool is_finite(const GatedNetwork &network)
{
  double sum = 0;
  for (const Head &head : network.heads) {
    sum += norm(head.affine.slope) + head.affine.offset + head.curved({1, 1, 1});
    for (const Kink &kink : head.kinks)
      sum += norm(kink.plane.slope) + kink.plane.offset + kink.weight;
  }
  return std::isfinite(sum);
}

/** Adds a sheet's gate. It starts with the sheet's typical height, which tells find_gaps() its direction. */
void add_gate(const Sheet &sheet, const unsigned int axis, Block &block)
{
  Head level = sheet.graph;
  level.scale(-1);
  level.affine.slope[axis] = 1;
  level.scale(1 / sheet.width);
  block.network.add_gate(level, sheet.height / (block.range.upper - block.range.lower));
}

/** Kinks that are each useless alone, and that together can follow the profile of thin, smooth layers. */
GatedNetwork kinks_along(const std::vector<Sheet> &sheets, const unsigned int axis,
                         const unsigned int dimension)
{
  GatedNetwork network{dimension};
  for (const Sheet &sheet : sheets) {
    Vertex normal = along({}, -1, sheet.graph.gradient(sheet.middle)), point = sheet.middle;
    normal[axis] = 1;
    // In widths of the layer, from its middle. The kinks lie around the two bends of its profile.
    constexpr std::array<double, 6> kink_offsets{-1.1, -0.6, -0.35, 0.35, 0.6, 1.1};
    for (const double offset : kink_offsets) {
      point[axis] = sheet.graph(sheet.middle) + offset * sheet.width;
      network.heads[0].kinks.push_back({{unit(normal), -dot(unit(normal), point)}, 0});
    }
  }
  return network;
}

class BlockFitter
{
public:
  BlockFitter(const Block &block, const BlockTask &task, const Random &random)
      : former(block), task(task), random(random), dimension(block.network.dimension),
        sample(block, task, random.stream(0)),
        value_goal(task.allowed_value_loss / block.box.volume(dimension))
  {
  }

  BlockFit run()
  {
    // No probe has a value, as in a block outside the domain.
    if (sample.range().empty())
      return keep_or_halve({former, {}, {}});
    if (const auto kept = keep_former_network())
      return keep_or_halve(*kept);
    Attempt best = fit_jumps_and_values(former.network);
    if (const auto axis =
            task.degree > 1 && best.is_hopeless ? smoother_axis(sample, dimension) : std::nullopt) {
      sample.turn_to(*axis);
      best = fit_jumps_and_values({dimension});
    }
    refit_on_more_lines(best);
    try_without_gates(best);
    return keep_or_halve(best);
  }

private:
  /** Step 1. A former network with many kinks gets a second chance, on as many lines as it was fitted to. */
  std::optional<Attempt> keep_former_network()
  {
    // Few lines give a rough loss, so on those the network must stay below this share of the goal.
    constexpr double first_lines_share = 0.8;
    if (auto kept = former_within(first_lines_share * sample.goal()))
      return kept;
    const auto [value_kinks, selector_kinks] = count_kinks(former.network);
    if (sample.extend(value_kinks > few_kinks, selector_kinks > few_kinks))
      return former_within(sample.goal());
    return std::nullopt;
  }

  /** The former network if it meets this goal, as it is or with only its linear variables solved for. */
  std::optional<Attempt> former_within(const double goal)
  {
    // A half may have inherited the gate of a jump that lies in the other half.
    const bool has_idle_gate =
        task.degree > 1 && former.network.n_gates() == 1 && sample.around_jumps().empty();
    if (task.must_train || former.network.degree() > task.degree || has_idle_gate)
      return std::nullopt;
    Attempt kept{former, {}, measure_loss(former, sample)};
    const Range range = sample.range();
    // With a higher degree, widen_range() finds the extremes between the probes again.
    if (task.degree > 1)
      kept.block.clamp_to({range.least, range.greatest});
    if (kept.loss.total() <= goal && meets_goal(kept) && (task.degree > 1 || former_range_holds()))
      return kept;
    if (kept.loss.misplaced > goal || range.width() == 0 ||
        former.network.n_gates() + former.network.n_kinks() == 0)
      return std::nullopt;

    kept.block.range = {range.least, range.greatest};
    // The solve aims at this share of the goal, which also has to cover the loss of the ramps.
    constexpr double values_share = 0.25;
    KinkProblem problem = pose_value_problem(kept.block, sample, task,
                                             std::min(values_share * goal, value_goal), 2 * many_kinks);
    problem.changes_kinks = false;
    solve(problem, former.network, kept);
    return kept.loss.total() <= goal && meets_goal(kept) ? std::optional(kept) : std::nullopt;
  }

  /** A network that is kept must not hold an extreme that the data no longer have. */
  bool former_range_holds() const
  {
    const Range range = sample.range();
    // A sample seldom hits the extremes, so the range may be wider by this share of the solution's spread.
    constexpr double range_slack = 0.002;
    const double room = range_slack * task.spread;
    return former.range.lower >= std::max(range.least - room, std::min(range.least, 0.)) &&
           former.range.upper <= range.greatest + room;
  }

  /** Step 2. The first kinks are those of `start`. */
  Attempt fit_jumps_and_values(const GatedNetwork &start)
  {
    Attempt attempt = constant_attempt();
    if (sample.range().width() > 0) {
      fit_jumps(start, attempt);
      fit_values(start, attempt);
    }
    return attempt;
  }

  /** A network without gates or kinks, with the sample's range. It is exact if that is a single value. */
  Attempt constant_attempt() const
  {
    const Range range = sample.range();
    Attempt attempt{former, {}, {}};
    attempt.block.network = {dimension};
    attempt.block.range = {range.least, range.greatest};
    return attempt;
  }

  /** Gives the attempt its sheets and their gates, and the loss that their misplacement is to cause. */
  void fit_jumps(const GatedNetwork &start, Attempt &attempt)
  {
    auto sheets = fit_sheets(sample, start, sample.has_many_jumps() ? many_kinks : few_kinks, task.may_split,
                             random.stream(++steps));
    if (sheets)
      attempt.sheets = std::move(*sheets);
    for (const Sheet &sheet : attempt.sheets) {
      add_gate(sheet, sample.jump_axis(), attempt.block);
      attempt.loss.misplaced += sheet.loss;
    }
    // The loss of the sheets is an estimate, so it rules the attempt out only at this multiple of the goal.
    constexpr double hopeless_goals = 1.5;
    attempt.is_hopeless = !sheets || attempt.loss.misplaced > hopeless_goals * sample.goal();
  }

  /** Completes the attempt's network and loss. No kink is spent on a block that is going to be halved. */
  void fit_values(const GatedNetwork &start, Attempt &attempt)
  {
    const double misplaced = attempt.loss.misplaced;
    // The values get what the jumps leave of the goal, but at least this share of it.
    constexpr double least_share = 0.25;
    const double goal =
        std::min(std::max(sample.goal() - misplaced, least_share * sample.goal()), value_goal);
    const std::size_t most_kinks = attempt.is_hopeless && task.may_split ? 0
                                   : sample.has_many_values()            ? many_kinks
                                                                         : few_kinks;
    KinkProblem problem = pose_value_problem(attempt.block, sample, task, goal, most_kinks);
    problem.degree = most_kinks > 0 ? problem.degree : 1;
    solve(problem, start, attempt);
    attempt.loss.misplaced = std::max(attempt.loss.misplaced, misplaced);
  }

  /** Each problem that has points counts as a step, and has its own random numbers. */
  void solve(const KinkProblem &problem, const GatedNetwork &start, Attempt &attempt)
  {
    steps += problem.points.empty() ? 0 : 1;
    attempt.loss = solve_value_problem(problem, start, sample, random.stream(steps), attempt.block);
    if (!is_finite(attempt.block.network)) {
      attempt = constant_attempt();
      attempt.loss = measure_loss(attempt.block, sample);
    }
  }

  /** Step 3. This ends, since the sample is extended only once for the values and once for the jumps. */
  void refit_on_more_lines(Attempt &best)
  {
    // A fit that has failed at its corners so often is given up.
    constexpr int most_corner_failures = 4;
    for (int corner_failures = 0;;) {
      if (meets_goal(best)) {
        if (corners_hold(best) || ++corner_failures == most_corner_failures)
          return;
      } else if (is_out_of_reach(best) || is_too_rough(best) || !extend_sample_for(best))
        return;
      best = fit_jumps_and_values(best.block.network);
    }
  }

  /** Adds lines through the jumps, and for the values if they have failed. Returns whether it added any. */
  bool extend_sample_for(const Attempt &failed)
  {
    // The values have failed if their loss alone exceeds this share of the goal.
    constexpr double values_share = 0.25;
    return sample.extend(
        (failed.loss.values > values_share * sample.goal() || failed.loss.smooth > value_goal) &&
            !failed.is_hopeless,
        true);
  }

  /** Adds lines through the corners of the jumps, and raises the loss if they show a larger one. */
  bool corners_hold(Attempt &fitted)
  {
    // These random streams lie beyond those of the fits, which are numbered by `steps`.
    constexpr int first_corner_stream = 1000;
    const std::vector<Vertex> corners =
        corners_of(fitted.sheets, sample.around_jumps(), random.stream(first_corner_stream + steps));
    if (corners.empty())
      return true;
    sample.probe_through(corners);
    const BlockLoss loss = measure_loss(fitted.block, sample);
    fitted.loss = loss.total() > fitted.loss.total() ? loss : fitted.loss;
    return meets_goal(fitted);
  }

  /** Step 4. A gate's ramp is straight, but kinks can follow the profile of a layer. */
  void try_without_gates(Attempt &best)
  {
    if (meets_goal(best) || !has_smooth_layers() || is_out_of_reach(best))
      return;
    sample.extend(true, true);
    Attempt smooth = constant_attempt();
    if (sample.range().width() > 0)
      fit_values(kinks_along(best.sheets, sample.jump_axis(), dimension), smooth);
    if (smooth.loss.total() < best.loss.total())
      best = std::move(smooth);
  }

  bool has_smooth_layers() const
  {
    double misfit = 0;
    for (const ProbeLine &line : sample.lines())
      for (const Crossing &crossing : line.crossings)
        misfit += line.weight / 2 * crossing.misfit;
    // Layers count as smooth if straight ramps would use up this share of the goal.
    constexpr double misfit_share = 0.125;
    return misfit > misfit_share * sample.goal();
  }

  /** Step 5. A block that stays whole forgets its old landmarks, since it has now been fitted to them. */
  BlockFit keep_or_halve(const Attempt &best) const
  {
    BlockFit fit{best.block, {}, steps};
    fit.block.loss = best.loss.total() * former.box.volume(dimension);
    if (task.may_split && !meets_goal(best))
      fit.split_axis = choose_split_axis(
          best.block, best.loss.total() > sample.goal() ? best.loss : BlockLoss(), best.sheets, sample);
    if (!fit.split_axis)
      fit.block.landmarks.clear();
    if (!fit.split_axis && task.degree > 1)
      widen_range(sample, task, fit.block);
    if (!fit.split_axis)
      fit.ramps = find_ramps(fit.block, sample);
    mark_extremes(sample, fit.split_axis.value_or(0), fit.block);
    return fit;
  }

  bool meets_goal(const Attempt &attempt) const
  {
    return attempt.loss.total() <= sample.goal() && attempt.loss.smooth <= value_goal;
  }

  /** Whether too many jumps, or a jump that is no graph, make more lines a waste. */
  bool is_out_of_reach(const Attempt &attempt) const
  {
    // More kinks are not expected to remove a loss of so many times the goal.
    constexpr int unreachable_goals = 100;
    return task.may_split && attempt.is_hopeless &&
           (attempt.sheets.empty() || attempt.loss.misplaced > unreachable_goals * sample.goal());
  }

  /** Whether polynomials have failed so badly that more lines are a waste. */
  bool is_too_rough(const Attempt &attempt) const
  {
    constexpr double far_off = 20;
    return task.may_split && attempt.block.network.heads[0].curved.degree() > 2 &&
           (attempt.loss.values > far_off * sample.goal() || attempt.loss.smooth > far_off * value_goal);
  }

  const Block &former;
  const BlockTask &task;
  Random random;
  unsigned int dimension, steps = 0;
  BlockSample sample;
  double value_goal;
};
} // namespace

BlockFit fit_block(const Block &block, const BlockTask &task, const Random &random)
{
  return BlockFitter(block, task, random).run();
}
} // namespace lsnn
