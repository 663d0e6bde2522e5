#include "blocks/value_fit.h"

#include "base/assertion.h"

// Outside its ramps, a block's network is the base plus one head of each gate: the upper head where the
// selector is positive, and the lower head elsewhere. With the selectors fixed, the values are therefore a
// KinkProblem. Its heads are the base, then the gates' upper heads, then their lower heads. A lower head has
// no affine part, since the base and the upper head can stand in for that.
//
// 1. add_points() makes a point of each probe outside the ramps, with masks for the sides that it lies on.
// 2. likely_normals() lists the directions across which the values probably bend.
// 3. starting_heads() takes the first kinks from an earlier network, and fit_kinks() solves the problem.
// 4. predict_loss() measures the block on the sample, and allows for its having been fitted there.

namespace lsnn
{
namespace
{
/** The index in the network of head `h` of the problem. */
std::size_t network_head(const std::size_t h, const std::size_t n_gates)
{
  if (h == 0)
    return 0;
  return GatedNetwork::index((h - 1) % n_gates, h <= n_gates ? GatedNetwork::upper : GatedNetwork::lower);
}

/** Whether some line crosses two sheets. If none does, their order says nothing. */
bool has_line_through_two_sheets(const BlockSample &sample)
{
  return std::any_of(sample.lines().begin(), sample.lines().end(), [&](const ProbeLine &line) {
    return line.axis == sample.jump_axis() && line.crossings.size() == 2;
  });
}

/** Bisection crowds probes beside a jump. For a polynomial, a few of them say as much as all. */
bool is_in_cluster(const ProbeLine &line, const Probe &probe)
{
  Span piece = line.span;
  for (const Crossing &crossing : line.crossings)
    piece = crossing.t < probe.t ? Span{crossing.t, piece.last}
                                 : Span{piece.first, std::min(piece.last, crossing.t)};
  constexpr double least_share = 0.03;
  const double distance = std::min(probe.t - piece.first, piece.last - probe.t);
  return !line.crossings.empty() && std::max(probe.length, distance / 2) < least_share * piece.length();
}

/** Step 1. The targets are scaled so that the block's range is [0, 1]. */
void add_points(const Block &block, const BlockSample &sample, KinkProblem &problem)
{
  const std::size_t n_gates = block.network.n_gates();
  const auto head = [&](const std::size_t gate, const GatedNetwork::Role role) -> const Head & {
    return block.network.heads[GatedNetwork::index(gate, role)];
  };
  const double width = block.range.upper - block.range.lower;
  const bool may_be_a_body = n_gates == 2 && has_line_through_two_sheets(sample);
  // Bisection leaves many probes of tiny weight. One that cannot add this share of the goal is left out.
  constexpr double negligible_share = 1e-4;

  problem.masks.resize(1 + 2 * n_gates);
  std::vector<double> above(n_gates);
  for (const ProbeLine &line : sample.lines()) {
    const std::vector<Gap> gaps = find_gaps(block, line);
    for (const Probe &probe : line.probes) {
      const Vertex x = line.at(probe.t);
      const double weight = line.weight / 2 * probe.length;
      if (is_in_gap(gaps, probe.t) ||
          (sample.bounds_values()
               ? is_beside_ramp(block.network, x)
               : weight * width * width < negligible_share * sample.goal() && !line.crossings.empty()) ||
          (problem.degree > 1 && is_in_cluster(line, probe)))
        continue;
      for (std::size_t g = 0; g < n_gates; ++g)
        above[g] = head(g, GatedNetwork::selector)(x) > 0 ? 1 : 0;
      // A body lies between two sheets with opposite jumps, and beyond its rim those have crossed. There the
      // network leaves the block's range, and the clamp gives the value, so the heads need not fit it.
      if (may_be_a_body && above[0] < above[1] &&
          head(0, GatedNetwork::upper)(x) * head(1, GatedNetwork::upper)(x) < 0)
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
}

/** Step 2. They point along the axes, where materials often change, across the flow, and across features. */
std::vector<Vertex> likely_normals(const Block &block, const BlockSample &sample, const BlockTask &task)
{
  const unsigned int dimension = block.network.dimension;
  const Vertex flow = block.to_local(along(block.box.center(), 1, task.flow));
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

/** Step 3. If the number of gates has changed, their heads cannot be matched, and the base gets all kinks. */
std::vector<Head> starting_heads(const GatedNetwork &start, const std::size_t n_gates)
{
  std::vector<Head> heads(1 + 2 * n_gates);
  if (start.n_gates() == n_gates) {
    for (std::size_t h = 0; h < heads.size(); ++h)
      heads[h] = start.heads[network_head(h, n_gates)];
    return heads;
  }
  heads[0] = start.heads[0];
  for (std::size_t h = 1; h < start.heads.size(); ++h)
    if (!GatedNetwork::is_selector(h))
      heads[0].add(1, start.heads[h]);
  return heads;
}

/** Step 4. */
BlockLoss predict_loss(const Block &block, const BlockSample &sample, const KinkFit &fit)
{
  BlockLoss loss = measure_loss(block, sample);
  const double expected = fit.loss * std::pow(block.range.upper - block.range.lower, 2);
  // The regression's prediction is rough on few points, so it may raise the loss by this factor at most.
  constexpr int largest_inflation = 2;
  loss.values = std::clamp(expected, loss.values, largest_inflation * loss.values);
  return loss;
}
} // namespace

KinkProblem pose_value_problem(const Block &block, const BlockSample &sample, const BlockTask &task,
                               const double goal, const std::size_t most_kinks)
{
  KinkProblem problem;
  for (unsigned int d = 0; d < block.network.dimension; ++d)
    problem.axes.push_back(d);
  problem.n_affine = 1 + block.network.n_gates();
  problem.degree = task.degree;
  problem.dimension = block.network.dimension;
  problem.goal = goal / std::pow(block.range.upper - block.range.lower, 2);
  problem.most_kinks = most_kinks;
  problem.gives_up = task.may_split;
  add_points(block, sample, problem);
  problem.directions = likely_normals(block, sample, task);
  return problem;
}

BlockLoss solve_value_problem(const KinkProblem &problem, const GatedNetwork &start,
                              const BlockSample &sample, const Random &random, Block &block)
{
  if (problem.points.empty())
    return measure_loss(block, sample);
  const std::size_t n_gates = block.network.n_gates();
  LSNN_ASSERT(problem.masks.size() == 1 + 2 * n_gates,
              "there is a mask for the base and for each side of each gate");
  const KinkFit fit = fit_kinks(problem, starting_heads(start, n_gates), random);
  for (std::size_t h = 0; h < fit.heads.size(); ++h)
    block.network.heads[network_head(h, n_gates)] = fit.heads[h];
  return predict_loss(block, sample, fit);
}
} // namespace lsnn
