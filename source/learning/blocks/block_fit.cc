#include "blocks/block_fit.h"

#include "base/assertion.h"
#include "blocks/block_loss.h"
#include "blocks/block_tree.h"
#include "blocks/kink_fit.h"
#include "blocks/sheets.h"

// The fit of one block minimises the mean over its box of (v(x) - r(x))^2, where v is the block's network and
// r = A v(y) + S is the right-hand side of the row at x. The foot y lies in a finished block, so r is known
// and this is a regression. The "goal" is the mean square that is good enough.
//
// 1. keep_shape() tries the former network, first as it is and then with new linear variables.
// 2. attempt() fits a sheet to each jump, makes a gate of it, and fits the values on either side.
// 3. While the goal is missed, the sample is extended and attempt() runs again with more kinks. Once it is
//    met, corners_hold() checks the fit on new lines.
// 4. If the layers are smooth, an attempt without gates competes.
// 5. finish() chooses an axis for halving a block that still misses the goal.

namespace lsnn
{
namespace
{
/**
 * The most kinks of the values and of each selector, on the first lines and on the extended sample. The cost
 * of a fit grows with the cube of their number.
 */
constexpr std::size_t few_kinks = 2, many_kinks = 12;

/** A fit that meets the goal but fails at its corners is checked at most this often. */
constexpr int most_corner_checks = 4;

struct Attempt {
  Block block;
  std::vector<Sheet> sheets;
  BlockLoss loss;
  /** Whether the loss of the jumps alone rules it out. */
  bool is_hopeless = false;
};

/** Adds a sheet's gate. It starts with the sheet's typical height, which tells find_gaps() its direction. */
void add_gate(const Sheet &sheet, const unsigned int axis, Block &block)
{
  Head level = sheet.graph;
  level.scale(-1);
  level.affine.slope[axis] = 1;
  level.scale(1 / sheet.width);
  block.network.add_gate(level, sheet.height / (block.range.upper - block.range.lower));
}

/** How far the values on the lines along each axis leave their chords. Halving the roughest helps most. */
Vertex roughness_of(const std::vector<ProbeLine> &lines)
{
  Vertex roughness{}, weights{};
  for (const ProbeLine &line : lines) {
    if (line.probes.size() < 3)
      continue;
    const Probe &first = line.probes.front(), &last = line.probes.back();
    Range deviation;
    for (const Probe &probe : line.probes)
      deviation.include(probe.value - first.value -
                        (probe.t - first.t) / (last.t - first.t) * (last.value - first.value));
    weights[line.axis] += line.weight;
    roughness[line.axis] += line.weight * deviation.width() * deviation.width();
  }
  for (int d = 0; d < 3; ++d)
    roughness[d] = weights[d] > 0 ? std::sqrt(roughness[d] / weights[d]) : 0;
  return roughness;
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
        sample(block, task, random.stream(0))
  {
  }

  BlockFit run()
  {
    if (sample.range().empty())
      return finish({former, {}, {}});
    const auto [value_kinks, selector_kinks] = count_kinks(former.network);
    // Few lines give a rough loss, so they decide only with a margin.
    // The margin is a share of the goal.
    constexpr double first_lines_margin = 0.8;
    if (const auto kept = keep_shape(first_lines_margin * sample.goal()))
      return finish(*kept);
    if (sample.extend(value_kinks > few_kinks, selector_kinks > few_kinks))
      if (const auto kept = keep_shape(sample.goal()))
        return finish(*kept);

    // The values, or the jumps, get more lines if their loss alone exceeds the goal over this divisor.
    constexpr int values_divisor = 4, jumps_divisor = 2;
    Attempt best = attempt(former.network, true);
    for (int checks = 0; checks < most_corner_checks;) {
      if (best.loss.total() <= sample.goal()) {
        if (corners_hold(best))
          break;
        ++checks;
      } else if (const bool values_fail = best.loss.values > sample.goal() / values_divisor;
                 is_out_of_reach(best) ||
                 !sample.extend(values_fail && !best.is_hopeless,
                                values_fail || best.loss.misplaced > sample.goal() / jumps_divisor))
        break;
      if (checks < most_corner_checks)
        best = attempt(best.block.network, true);
    }
    // A thin, smooth layer may be better off with kinks alone.
    if (best.loss.total() > sample.goal() && has_smooth_layers() && !is_out_of_reach(best)) {
      sample.extend(true, true);
      if (Attempt smooth = attempt(kinks_along(best.sheets, sample.jump_axis(), dimension), false);
          smooth.loss.total() < best.loss.total())
        best = std::move(smooth);
    }
    return finish(best);
  }

private:
  static std::pair<std::size_t, std::size_t> count_kinks(const GatedNetwork &network)
  {
    std::size_t values = 0, selector = 0;
    for (std::size_t h = 0; h < network.heads.size(); ++h)
      if (GatedNetwork::is_selector(h))
        selector = std::max(selector, network.heads[h].kinks.size());
      else
        values += network.heads[h].kinks.size();
    return {values, selector};
  }

  /** The former network if it is good enough, as it is or with only its linear variables solved for. */
  std::optional<Attempt> keep_shape(const double goal)
  {
    if (task.must_train)
      return std::nullopt;
    Attempt kept{former, {}, measure_loss(former, sample.lines())};
    if (kept.loss.total() <= goal && keeps_range())
      return kept;
    const Range range = sample.range();
    if (kept.loss.misplaced > goal || range.width() == 0 ||
        former.network.n_gates() + former.network.n_kinks() == 0)
      return std::nullopt;
    kept.block.range = {range.least, range.greatest};
    KinkProblem problem = value_problem(kept.block);
    problem.changes_kinks = false;
    problem.most_kinks = 2 * many_kinks;
    // The solve aims below the goal, which also has to cover the loss of the ramps.
    constexpr int goal_divisor = 4;
    problem.goal = goal / goal_divisor / std::pow(range.width(), 2);
    fit_values(problem, former.network, kept);
    return kept.loss.total() <= goal ? std::optional(kept) : std::nullopt;
  }

  /** Measures again, with lines through the corners of the jumps. */
  bool corners_hold(Attempt &fitted)
  {
    // These random streams lie beyond those of the fits, which are numbered by `steps`.
    constexpr int first_corner_stream = 1000;
    const std::vector<Vertex> corners =
        corners_of(fitted.sheets, sample.around_jumps(), random.stream(first_corner_stream + steps));
    if (corners.empty())
      return true;
    sample.probe_through(corners);
    const BlockLoss loss = measure_loss(fitted.block, sample.lines());
    fitted.loss = loss.total() > fitted.loss.total() ? loss : fitted.loss;
    return fitted.loss.total() <= sample.goal();
  }

  /** A network that is kept must not hold an extreme that the data no longer have. */
  bool keeps_range() const
  {
    const Range range = sample.range();
    // A sample seldom hits the extremes, so the range may be wider by this share of the solution's spread.
    constexpr double range_slack = 0.002;
    const double room = range_slack * task.spread;
    return former.range.lower >= std::max(range.least - room, std::min(range.least, 0.)) &&
           former.range.upper <= range.greatest + room;
  }

  /** Whether too many jumps, or a jump that is no graph, make more lines a waste. */
  bool is_out_of_reach(const Attempt &first) const
  {
    // More kinks are not expected to remove a loss of so many times the goal.
    constexpr int unreachable_goals = 100;
    return task.may_split && first.is_hopeless &&
           (first.sheets.empty() || first.loss.misplaced > unreachable_goals * sample.goal());
  }

  bool has_smooth_layers() const
  {
    double misfit = 0;
    for (const ProbeLine &line : sample.lines())
      for (const Crossing &crossing : line.crossings)
        misfit += line.weight / 2 * crossing.misfit;
    // Layers count as smooth if straight ramps would use up the goal over this divisor.
    constexpr int misfit_divisor = 8;
    return misfit > sample.goal() / misfit_divisor;
  }

  Attempt attempt(const GatedNetwork &start, const bool with_gates)
  {
    const Range range = sample.range();
    Attempt result{former, {}, {}};
    result.block.network = {dimension};
    result.block.range = {range.least, range.greatest};
    if (range.width() == 0)
      return result;

    if (with_gates) {
      const auto sheets = fit_sheets(sample, start, sample.has_many_jumps() ? many_kinks : few_kinks,
                                     task.may_split, random.stream(++steps));
      result.sheets = sheets.value_or(result.sheets);
      result.is_hopeless = !sheets;
    }
    double misplaced = 0;
    for (const Sheet &sheet : result.sheets) {
      add_gate(sheet, sample.jump_axis(), result.block);
      misplaced += sheet.loss;
    }
    // The loss of the sheets is an estimate, so it rules the attempt out only at this multiple of the goal.
    constexpr double hopeless_goals = 1.5;
    result.is_hopeless = result.is_hopeless || misplaced > hopeless_goals * sample.goal();

    KinkProblem problem = value_problem(result.block);
    // The values get what the jumps leave of the goal, but at least the goal over this divisor.
    constexpr int least_goal_divisor = 4;
    problem.goal =
        std::max(sample.goal() - misplaced, sample.goal() / least_goal_divisor) / std::pow(range.width(), 2);
    problem.most_kinks = result.is_hopeless && task.may_split ? 0
                         : sample.has_many_values()           ? many_kinks
                                                              : few_kinks;
    fit_values(problem, start, result);
    result.loss.misplaced = std::max(result.loss.misplaced, misplaced);
    return result;
  }

  /** The heads are the base, each gate's upper head, and each gate's lower head. */
  KinkProblem value_problem(const Block &block) const
  {
    const std::size_t n_gates = block.network.n_gates();
    const auto head = [&](const std::size_t gate, const GatedNetwork::Role role) -> const Head & {
      return block.network.heads[GatedNetwork::index(gate, role)];
    };
    const double width = block.range.upper - block.range.lower;
    KinkProblem problem;
    for (unsigned int d = 0; d < dimension; ++d)
      problem.axes.push_back(d);
    problem.n_affine = 1 + n_gates;
    problem.masks.resize(1 + 2 * n_gates);
    problem.gives_up = task.may_split;
    problem.directions = likely_normals();

    std::vector<double> above(n_gates);
    for (const ProbeLine &line : sample.lines()) {
      const std::vector<Gap> gaps = find_gaps(block, line);
      for (const Probe &probe : line.probes) {
        const Vertex x = line.at(probe.t);
        const double weight = line.weight / 2 * probe.length;
        // Bisection leaves many probes of tiny weight. Those that cannot add this share of the goal are
        // skipped.
        constexpr double negligible_share = 1e-4;
        if (is_in_gap(gaps, probe.t) ||
            (weight * width * width < negligible_share * sample.goal() && !line.crossings.empty()))
          continue;
        for (std::size_t g = 0; g < n_gates; ++g)
          above[g] = head(g, GatedNetwork::selector)(x) > 0 ? 1 : 0;
        // Beyond the rim of a body, its two sheets have crossed. The block's range takes care of that.
        if (n_gates == 2 && above[0] < above[1] &&
            head(0, GatedNetwork::upper)(x) * head(1, GatedNetwork::upper)(x) < 0 && has_both_sheets())
          continue;
        problem.points.push_back(x);
        problem.weights.push_back(weight);
        problem.targets.push_back((probe.value - block.range.lower) / width);
        problem.masks[0].push_back(1);
        for (std::size_t g = 0; g < n_gates; ++g) {
          problem.masks[1 + g].push_back(above[g]);
          problem.masks[1 + n_gates + g].push_back(1 - above[g]);
        }
      }
    }
    return problem;
  }

  /** Whether some line crosses both sheets. If none does, their order says nothing. */
  bool has_both_sheets() const
  {
    return std::any_of(sample.lines().begin(), sample.lines().end(), [&](const ProbeLine &line) {
      return line.axis == sample.jump_axis() && line.crossings.size() == 2;
    });
  }

  /** Across the flow, across features, and along the axes, where materials often change. */
  std::vector<Vertex> likely_normals() const
  {
    const Vertex flow = former.to_local(along(former.box.center(), 1, task.flow));
    std::vector<Vertex> normals{{1, 0, 0}, {0, 1, 0}};
    if (dimension == 3)
      normals.push_back({0, 0, 1});
    // Proposals draw evenly from the list, so these counts set how often each kind of normal is tried.
    constexpr int n_flow_normals = 4, n_feature_normals = 8;
    for (int k = 0; k < n_flow_normals && norm(flow) > 0; ++k) {
      const auto [u, v] = perpendiculars(unit(flow));
      normals.push_back(dimension == 2 ? u
                                       : along(along({}, std::cos(k * M_PI / n_flow_normals), u),
                                               std::sin(k * M_PI / n_flow_normals), v));
    }
    for (std::size_t k = 0; k < n_feature_normals && !sample.feature_normals().empty(); ++k)
      normals.push_back(sample.feature_normals()[k % sample.feature_normals().size()]);
    return normals;
  }

  /** Also sets the loss, to what is to be expected at other points. */
  void fit_values(const KinkProblem &problem, const GatedNetwork &start, Attempt &gated)
  {
    GatedNetwork &network = gated.block.network;
    if (problem.points.empty()) {
      gated.loss = measure_loss(gated.block, sample.lines());
      return;
    }
    const std::size_t n_gates = network.n_gates();
    LSNN_ASSERT(problem.masks.size() == 1 + 2 * n_gates,
                "there is a mask for the base and for each side of each gate");
    const auto head_of = [n_gates](const std::size_t h) {
      return h == 0 ? 0
                    : GatedNetwork::index((h - 1) % n_gates,
                                          h <= n_gates ? GatedNetwork::upper : GatedNetwork::lower);
    };
    std::vector<Head> heads(problem.masks.size());
    for (std::size_t h = 0; h < (start.n_gates() == n_gates ? heads.size() : 1); ++h)
      heads[h] = start.heads[head_of(h)];
    for (std::size_t h = 1; h < start.heads.size() && start.n_gates() != n_gates; ++h)
      if (!GatedNetwork::is_selector(h))
        heads[0].add(1, start.heads[h]);
    const KinkFit fit = fit_kinks(problem, heads, random.stream(++steps));
    for (std::size_t h = 0; h < heads.size(); ++h)
      network.heads[head_of(h)] = fit.heads[h];
    gated.loss = measure_loss(gated.block, sample.lines());
    const double expected = fit.loss * std::pow(gated.block.range.upper - gated.block.range.lower, 2);
    // The prediction is rough on few points, so it may raise the measured loss by this factor at most.
    constexpr int largest_inflation = 2;
    gated.loss.values = std::clamp(expected, gated.loss.values, largest_inflation * gated.loss.values);
  }

  /** The axis along which a misplaced jump bends most, or else that along which the values are roughest. */
  std::optional<unsigned int> split_axis(const Attempt &best) const
  {
    Vertex scores{};
    if (best.loss.misplaced > best.loss.total() / 2)
      for (const Sheet &sheet : best.sheets)
        for (const Kink &kink : sheet.graph.kinks)
          for (unsigned int d = 0; d < dimension; ++d)
            scores[d] += std::abs(kink.weight) * kink.plane.slope[d] * kink.plane.slope[d];
    if (norm(scores) == 0)
      scores = roughness_of(sample.lines());
    // A side that is very long for no clear reason is halved too.
    const Vertex side = former.box.sides();
    // Each axis scores at least this share of the scores' norm, and is weighted by this power of its side.
    constexpr double floor_share = 0.05, side_exponent = 0.2;
    const double floor = 1e-300 + floor_share * norm(scores);
    for (unsigned int d = 0; d < dimension; ++d)
      scores[d] =
          side[d] < 2 * BlockTree::shortest_side ? 0 : (scores[d] + floor) * std::pow(side[d], side_exponent);
    if (*std::max_element(scores.begin(), scores.end()) == 0)
      return std::nullopt;
    return std::max_element(scores.begin(), scores.end()) - scores.begin();
  }

  BlockFit finish(const Attempt &best) const
  {
    BlockFit fit{best.block, {}, steps};
    fit.block.loss = best.loss.total() * former.box.volume(dimension);
    if (task.may_split && best.loss.total() > sample.goal())
      fit.split_axis = split_axis(best);
    if (!fit.split_axis)
      fit.block.landmarks.clear();
    mark_extremes(fit.block, fit.split_axis.value_or(0));
    return fit;
  }

  /** Leaves landmarks at the least and the greatest value in each half of the box, for later samples. */
  void mark_extremes(Block &block, const unsigned int axis) const
  {
    const Range range = sample.range();
    // A range whose square is below so many goals is too narrow to hold a jump that matters.
    constexpr int jump_square_in_goals = 16;
    if (range.width() * range.width() <= jump_square_in_goals * sample.goal())
      return;
    // A probe scores 1 at the extreme and 0 at the other end of the range. Its length, in local coordinates,
    // only breaks ties.
    constexpr int tie_break_length = 1000;
    constexpr double least_score = 0.5;
    for (const double half : {-1, 1})
      for (const double extreme : {range.least, range.greatest}) {
        double best = 0;
        Vertex place{};
        for (const ProbeLine &line : sample.lines())
          for (const Probe &probe : line.probes)
            if (const double score = (1 - std::abs(probe.value - extreme) / range.width()) *
                                     (1 + probe.length / tie_break_length);
                score > best && line.at(probe.t)[axis] * half > 0)
              std::tie(best, place) = std::pair(score, line.at(probe.t));
        if (best > least_score)
          block.add_landmark(block.to_frame(place));
      }
  }

  const Block &former;
  const BlockTask &task;
  Random random;
  unsigned int dimension, steps = 0;
  BlockSample sample;
};
} // namespace

BlockFit fit_block(const Block &block, const BlockTask &task, const Random &random)
{
  return BlockFitter(block, task, random).run();
}
} // namespace lsnn
