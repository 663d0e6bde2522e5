#include "blocks/sheets.h"

#include "base/assertion.h"
#include "blocks/kink_fit.h"

// A sheet is a jump written as a graph x_a = h(other coordinates), where a is the sample's jump axis and h is
// a polynomial plus kinks. The selector of its gate is (x_a - h) / width.
//
// 1. group_crossings() assigns the crossings on the lines along a to sheets.
// 2. fit_kinks() fits h to each group by least squares, as closely as the block's goal demands.
// 3. The ramp is made as wide as the measured layer, or as the misfit of h if that is larger.

namespace lsnn
{
namespace
{
/** Each sheet takes a gate. A block with more jumps is halved instead. */
constexpr std::size_t most_sheets = 4;

struct SheetPoint {
  Vertex point;
  double weight;
  Crossing crossing;
};
using Group = std::vector<SheetPoint>;

SheetPoint point_of(const ProbeLine &line, const Crossing &crossing)
{
  return {line.at(crossing.t), line.weight, crossing};
}

bool is_alike(const Crossing &a, const Crossing &b)
{
  return a.height * b.height > 0;
}

KinkProblem graph_problem(const Group &group, const unsigned int axis, const unsigned int dimension)
{
  KinkProblem problem;
  for (unsigned int d = 0; d < dimension; ++d)
    if (d != axis)
      problem.axes.push_back(d);
  for (const SheetPoint &member : group) {
    problem.points.push_back(member.point);
    problem.weights.push_back(member.weight);
    problem.targets.push_back(member.crossing.t);
  }
  problem.masks = {std::vector<double>(group.size(), 1)};
  problem.dimension = dimension;
  // This squared local distance stands for an exact fit, until the caller sets a goal.
  constexpr double exact_fit = 1e-12;
  problem.goal = exact_fit;
  return problem;
}

/**
 * The line with the most crossings sets the number and the order of the sheets. Where another line has a
 * different pattern, each of its crossings joins the nearest sheet that jumps the same way, or starts one.
 */
std::vector<Group> group_crossings(const BlockSample &sample, const unsigned int dimension)
{
  const unsigned int axis = sample.jump_axis();
  std::vector<Crossing> pattern;
  for (const ProbeLine &line : sample.lines())
    if (line.axis == axis && line.crossings.size() > pattern.size())
      pattern = line.crossings;
  std::vector<Group> groups(pattern.size());
  Group rest;
  for (const ProbeLine &line : sample.lines()) {
    const bool is_whole =
        std::equal(pattern.begin(), pattern.end(), line.crossings.begin(), line.crossings.end(), is_alike);
    for (std::size_t k = 0; k < line.crossings.size() && line.axis == axis; ++k)
      (is_whole ? groups[k] : rest).push_back(point_of(line, line.crossings[k]));
  }
  if (rest.empty() || groups.size() > most_sheets)
    return groups;

  std::vector<Head> planes;
  planes.reserve(groups.size());
  for (const Group &group : groups)
    planes.push_back(fit_kinks(graph_problem(group, axis, dimension), {}, Random(0)).heads[0]);
  for (const SheetPoint &member : rest) {
    std::size_t nearest = groups.size();
    double least = HUGE_VAL;
    for (std::size_t g = 0; g < groups.size(); ++g)
      if (const double distance = std::abs(planes[g](member.point) - member.crossing.t);
          is_alike(groups[g][0].crossing, member.crossing) && distance < least)
        std::tie(nearest, least) = std::pair(g, distance);
    if (nearest == groups.size()) {
      groups.emplace_back();
      planes.emplace_back();
    }
    groups[nearest].push_back(member);
  }
  return groups;
}

/** The lines along the other axes show a single sheet where it leaves the box, and need no extrapolation. */
void add_side_crossings(const BlockSample &sample, KinkProblem &problem)
{
  const double weight = *std::min_element(problem.weights.begin(), problem.weights.end());
  for (const ProbeLine &line : sample.lines())
    for (std::size_t k = 0; k < line.crossings.size() && line.axis != sample.jump_axis(); ++k) {
      problem.points.push_back(line.at(line.crossings[k].t));
      problem.weights.push_back(weight);
      problem.targets.push_back(line.start[sample.jump_axis()]);
      problem.masks[0].push_back(1);
    }
}

/** The kinks of the former selector that passes nearest to a point, if it was a graph along the same axis. */
Head former_graph(const GatedNetwork &former, const Vertex &point, const unsigned int axis)
{
  Head graph;
  // In local coordinates. A selector that is further away belonged to another jump.
  constexpr double farthest_selector = 0.2;
  double least = farthest_selector;
  for (std::size_t gate = 0; gate < former.n_gates(); ++gate) {
    const Head &selector = former.heads[GatedNetwork::index(gate, GatedNetwork::selector)];
    // A kink whose unit normal has less than this along the axis does not depend on it.
    constexpr double parallel_slope = 1e-9;
    const auto is_across = [&](const Kink &kink) {
      return std::abs(kink.plane.slope[axis]) < parallel_slope;
    };
    if (const double distance = std::abs(selector(point) / selector.affine.slope[axis]);
        distance < least && std::all_of(selector.kinks.begin(), selector.kinks.end(), is_across))
      std::tie(graph, least) = std::pair(selector, distance);
  }
  return graph;
}
} // namespace

std::optional<std::vector<Sheet>> fit_sheets(const BlockSample &sample, const GatedNetwork &former,
                                             const std::size_t most_kinks, const bool gives_up,
                                             const Random &random)
{
  const std::vector<Group> groups = group_crossings(sample, former.dimension);
  if (groups.size() > most_sheets)
    return std::nullopt;
  double all_lines = 0, across = 0;
  for (const ProbeLine &line : sample.lines()) {
    all_lines += line.weight;
    across += line.axis == sample.jump_axis() ? line.weight : 0;
  }

  std::vector<Sheet> sheets;
  for (const Group &group : groups) {
    LSNN_ASSERT(!group.empty(), "every sheet has a crossing");
    double weight = 0, square = 0, width = 0;
    Vertex middle{};
    for (const auto &[point, line_weight, crossing] : group) {
      weight += line_weight;
      middle = between(middle, line_weight / weight, point);
      square += line_weight * crossing.height * crossing.height;
      width += line_weight * crossing.width;
    }
    // With the best ramp, a misplacement of root mean square d adds about d/2 along a line of length 2.
    const double loss_per_distance = square * all_lines / across / 4;
    // The sheets divide this share of the goal among them, and leave the rest to the values.
    constexpr double sheets_share = 0.7;
    const double allowed =
        sheets_share * sample.goal() / static_cast<double>(groups.size()) / loss_per_distance;
    KinkProblem problem = graph_problem(group, sample.jump_axis(), former.dimension);
    // A short piece may be misplaced by far more, but its ramp would then be askew to the flow, which the
    // graph norm shows. So polynomials follow it as closely as a piece that spans the block.
    // They also stay well within what is allowed, since the blocks downstream inherit their error.
    constexpr double aim_share = 0.3;
    const double aim = allowed * (sample.degree() > 1 ? std::min(1., weight / across) * aim_share : 1);
    problem.goal = weight * aim * aim;
    problem.most_kinks = most_kinks;
    problem.degree = sample.degree();
    if (problem.degree > 1 && groups.size() == 1)
      add_side_crossings(sample, problem);
    problem.gives_up = gives_up;
    const KinkFit fit =
        fit_kinks(problem, {former_graph(former, group[group.size() / 2].point, sample.jump_axis())},
                  random.stream(sheets.size()));

    const double distance = std::sqrt(fit.loss / weight);
    // A ramp that is about as wide as its misplacement costs less than a sharp one. Even an exact fit keeps a
    // share of the allowed distance as its width, up to the cap in local coordinates.
    constexpr double width_per_misfit = 1.5, least_width_share = 0.3, least_width_cap = 1e-3;
    sheets.push_back({fit.heads[0], std::copysign(std::sqrt(square / weight), group[0].crossing.height),
                      std::max({width / weight, width_per_misfit * std::min(distance, allowed),
                                std::min(least_width_share * allowed, least_width_cap)}),
                      loss_per_distance * distance, middle});
  }
  return sheets;
}

std::optional<unsigned int> smoother_axis(const BlockSample &sample, const unsigned int dimension)
{
  Group all;
  Box bounds;
  std::array<std::size_t, 3> most_crossings{};
  for (const ProbeLine &line : sample.lines()) {
    most_crossings[line.axis] = std::max(most_crossings[line.axis], line.crossings.size());
    for (const Crossing &crossing : line.crossings) {
      all.push_back({line.at(crossing.t), 1, crossing});
      bounds.include(all.back().point);
    }
  }
  // Another axis must lower the misplaced volume by this factor, to be worth new lines.
  constexpr double worth_turning = 5;
  std::optional<unsigned int> best;
  double least = HUGE_VAL;
  for (unsigned int axis = 0; axis < dimension; ++axis) {
    if (most_crossings[axis] != 1)
      continue;
    for (SheetPoint &member : all)
      member.crossing.t = member.point[axis];
    KinkProblem problem = graph_problem(all, axis, dimension);
    problem.degree = sample.degree();
    problem.goal *= problem.goal;
    double volume =
        std::sqrt(fit_kinks(problem, {}, Random(0)).loss) / (axis == sample.jump_axis() ? worth_turning : 1);
    for (const unsigned int d : problem.axes)
      volume *= bounds.sides()[d];
    if (volume < least)
      std::tie(least, best) = std::pair(volume, axis);
  }
  return best == sample.jump_axis() ? std::nullopt : best;
}

std::vector<Vertex> corners_of(const std::vector<Sheet> &sheets, const Box &region, Random random)
{
  // A change of slope. Those that follow a smooth curve are smaller.
  constexpr double sharp = 0.25;
  const auto onto = [](const Kink &kink, const Vertex &x) {
    return along(x, -kink.plane(x), kink.plane.slope);
  };
  std::vector<Vertex> points;
  for (const Sheet &sheet : sheets)
    for (const Kink &kink : sheet.graph.kinks) {
      if (std::abs(kink.weight) < sharp)
        continue;
      const Vertex on_kink = onto(kink, region.at({random.uniform(), random.uniform(), random.uniform()}));
      const Kink *nearest = &kink;
      for (const Kink &other : sheet.graph.kinks)
        if (&other != &kink &&
            (nearest == &kink || std::abs(other.plane(on_kink)) < std::abs(nearest->plane(on_kink))))
          nearest = &other;
      // The second point lies between these shares of the way to the nearest kink. Points within
      // `same_point`, in local coordinates, count as one.
      constexpr double first_share = 0.3, last_share = 0.7, same_point = 1e-12;
      for (const Vertex &x :
           {on_kink, between(on_kink, random.uniform(first_share, last_share), onto(*nearest, on_kink))})
        if (region.contains(x) && (points.empty() || norm(difference(x, points.back())) > same_point))
          points.push_back(x);
    }
  return points;
}
} // namespace lsnn
