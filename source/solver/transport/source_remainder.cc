#include "transport/source_remainder.h"

namespace lsnn
{
namespace
{
struct Panel {
  std::size_t step;
  double from, length;
  std::array<double, 5> values{};

  double integral() const
  {
    return length / 12 * (values[0] + values[4] + 4 * (values[1] + values[3]) + 2 * values[2]);
  }
  double defect() const
  {
    return length / 12 * std::abs(values[0] + values[4] - 4 * (values[1] + values[3]) + 6 * values[2]);
  }
};
} // namespace

std::unique_ptr<const SourceRemainder> SourceRemainder::of(const Formula *const source,
                                                           const unsigned int dimension, const Box &bounds)
{
  if (source == nullptr)
    return nullptr;
  ExpressionGraph graph = source->graph;
  std::vector<ExpressionGraph::Index> zeroed(source->root + 1);
  for (std::size_t i = 0; i < zeroed.size(); ++i) {
    const auto &[operation, operands, value] = source->graph[i];
    const auto *const sampled = operation == Operation::array
                                    ? dynamic_cast<const SampledArray *>(graph.arrays()[operands[0]].get())
                                    : nullptr;
    if (sampled != nullptr && !sampled->is_rippled())
      return nullptr;
    std::array<ExpressionGraph::Index, 3> of{};
    for (unsigned int k = 0; k < n_operands(operation); ++k)
      of[k] = zeroed[operands[k]];
    zeroed[i] = sampled != nullptr           ? graph.constant(0)
                : n_operands(operation) == 0 ? i
                                             : graph.apply(operation, of[0], of[1], of[2]);
    if (graph.is_constant(zeroed[i]) && !std::isfinite(graph[zeroed[i]].value))
      return nullptr;
  }
  auto result = std::make_unique<SourceRemainder>();
  result->without_solutions.root = result->without_solutions.graph.import(graph, zeroed.back());
  const ExpressionGraph::Index difference = graph.apply(Operation::subtract, source->root, zeroed.back());
  result->rest.emplace(graph, difference, dimension);
  result->dimension = dimension;
  result->bounds = bounds;
  return result;
}

double SourceRemainder::panel_length(const RemainderStep &step, const double t, const Features &thin,
                                     const JumpMap &jumps) const
{
  Vertex x = step.path(t), heading{};
  for (unsigned int k = step.path.degree; k > 0; --k)
    heading = along(along({}, t, heading), k, step.path.c[k]);
  for (unsigned int d = 0; d < dimension; ++d) {
    x[d] = (x[d] - bounds.center()[d]) / (bounds.sides()[d] / 2);
    heading[d] /= bounds.sides()[d] / 2;
  }
  // In the frame. Its nodes then resolve what is too wide for the survey. The JumpMap counts on twice the
  // nodes.
  constexpr double longest_panel = 0.125;
  const double speed = norm(heading), reach = std::min(longest_panel, jumps.longest_step(x) / 2);
  // The parameter's unit is such that the attenuation changes by at most the factor e in it.
  double length = std::min(1., reach / speed);
  thin.for_each_near(
      {along(x, -reach, {1, 1, 1}), along(x, reach, {1, 1, 1})}, [&](const std::size_t i, const TurnedBox &) {
        const TurnedBox &box = thin.boxes[i];
        const Vertex place = box.turned(x);
        Vertex gap{};
        for (int d = 0; d < 3; ++d)
          gap[d] = std::max({0., box.extent.lower[d] - place[d], place[d] - box.extent.upper[d]});
        // A panel stays short of a box, or takes a part of the way through it.
        constexpr double safe_share = 0.8, parts_of_box = 3;
        const double crossing =
            box.extent.clip(box.extent.center(), box.turned(heading), {-HUGE_VAL, HUGE_VAL}).length();
        length = std::min(length, std::max(safe_share * norm(gap) / speed, crossing / parts_of_box));
      });
  // This ends the march at a box of no thickness.
  constexpr double least_share = 1e-9;
  return std::max(length, least_share * step.end);
}

std::vector<double> SourceRemainder::integrate(const std::vector<RemainderStep> &steps, const Features &thin,
                                               const JumpMap &jumps, const double accuracy) const
{
  std::vector<Panel> panels;
  for (std::size_t s = 0; s < steps.size(); ++s)
    for (double t = 0; t < steps[s].end; t += panels.back().length) {
      const double length = panel_length(steps[s], t, thin, jumps);
      panels.push_back({s, t, std::min(length, steps[s].end - t)});
      if (!(t + length < steps[s].end))
        break;
    }

  std::vector<double> coordinates, factors, values;
  const auto fill = [&](const std::initializer_list<int> nodes) {
    coordinates.clear();
    factors.clear();
    for (const Panel &panel : panels)
      for (const int k : nodes) {
        const RemainderStep &step = steps[panel.step];
        // A step ends just past a switch, and the values on this side count.
        constexpr double rim = 1e-9;
        const double t = std::min(panel.from + k * panel.length / 4, (1 - rim) * step.end);
        const Vertex x = step.path(t);
        coordinates.insert(coordinates.end(), x.begin(), x.begin() + dimension);
        double polynomial = 0;
        for (unsigned int power = step.attenuation.degree + 1; power-- > 0;)
          polynomial = polynomial * t + step.attenuation.c[power];
        factors.push_back(polynomial * (step.decay != 0 ? std::exp(-step.decay * t) : 1));
      }
    values.resize(factors.size());
    if (rest)
      rest->run(coordinates.data(), values.size(), values.data());
    std::size_t i = 0;
    for (Panel &panel : panels)
      for (const int k : nodes) {
        panel.values[k] = factors[i] * values[i];
        ++i;
      }
  };
  fill({0, 1, 2, 3, 4});

  // The defect overstates the error of smooth data by far, and that of a jump by a little.
  constexpr double allowance = 10;
  constexpr int most_halvings = 40;
  std::vector<double> sums(steps.size()), sizes(steps.size());
  for (const Panel &panel : panels)
    sizes[panel.step] += std::abs(panel.integral());
  for (int halving = 0; !panels.empty(); ++halving) {
    for (const Panel &panel : std::exchange(panels, {})) {
      const auto &v = panel.values;
      if (!(panel.defect() > allowance * accuracy * (sizes[panel.step] + steps[panel.step].scale)) ||
          halving == most_halvings)
        sums[panel.step] += panel.integral();
      else
        panels.insert(
            panels.end(),
            {{panel.step, panel.from, panel.length / 2, {v[0], 0, v[1], 0, v[2]}},
             {panel.step, panel.from + panel.length / 2, panel.length / 2, {v[2], 0, v[3], 0, v[4]}}});
    }
    fill({1, 3});
  }
  return sums;
}
} // namespace lsnn
