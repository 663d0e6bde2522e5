#include "blocks/extremes.h"

namespace lsnn
{
namespace
{
/** A point in local coordinates, and the network's value there, times the sign of the extreme sought. */
struct Summit {
  Vertex place{};
  double height = -HUGE_VAL;
};

/** The highest probe in each quarter or eighth of the box, the highest first. */
std::vector<Summit> highest_probes(const BlockSample &sample, const double sign, const unsigned int dimension)
{
  std::vector<Summit> best(1U << dimension);
  for (const ProbeLine &line : sample.lines())
    for (const Probe &probe : line.probes) {
      const Vertex x = line.at(probe.t);
      if (Summit &summit = best[(x[0] > 0 ? 1 : 0) + (x[1] > 0 ? 2 : 0) + (x[2] > 0 ? 4 : 0)];
          sign * probe.value > summit.height)
        summit = {x, sign * probe.value};
    }
  std::stable_sort(best.begin(), best.end(),
                   [](const Summit &a, const Summit &b) { return a.height > b.height; });
  return best;
}

/** A compass search, which needs no derivative, and so also ends well at a jump, a face or a wall. */
Summit climb(const Block &block, const Surface &surface, const double sign, const Vertex &start)
{
  // In local coordinates. A smooth peak is then missed by the square of the last step, over as small an area.
  constexpr double first_step = 0.2, last_step = 5e-4, face = 1 - 1e-12;
  constexpr int most_passes = 40;
  const bool may_leave_domain = surface.may_cut(block.box);
  Summit summit{start, sign * block.network(start)};
  double step = first_step;
  for (int pass = 0; pass < most_passes && step > last_step; ++pass) {
    const double before = summit.height;
    for (unsigned int k = 0; k < 2 * block.network.dimension; ++k) {
      Vertex x = summit.place;
      x[k / 2] = std::clamp(x[k / 2] + (k % 2 == 0 ? step : -step), -face, face);
      if (x == summit.place)
        continue;
      // Less than this is rounding, on a plateau.
      constexpr double least_gain = 1e-13;
      if (const double height = sign * block.network(x);
          height > summit.height + least_gain && (!may_leave_domain || surface.holds(block.to_frame(x))))
        summit = {x, height};
    }
    step /= summit.height > before ? 1 : 3;
  }
  return summit;
}
} // namespace

void widen_range(const BlockSample &sample, const BlockTask &task, Block &block)
{
  const double width = block.range.upper - block.range.lower;
  if (!(width > 0))
    return;
  // Another peak is unlikely to be the highest if its probes are lower by this share of the range.
  constexpr double rival_share = 0.1;
  std::vector<Vertex> points;
  std::vector<double> peaks;
  for (const double sign : {-1, 1}) {
    const std::vector<Summit> starts = highest_probes(sample, sign, block.network.dimension);
    for (const Summit &start : starts)
      if (start.height > starts[0].height - rival_share * width) {
        const Summit summit = climb(block, task.surface, sign, start.place);
        if (const double share = sign * summit.height; share < 0 || share > 1) {
          points.push_back(block.to_frame(summit.place));
          peaks.push_back(block.range.lower + width * share);
        }
      }
  }
  if (points.empty())
    return;

  // The network may pass a row by a few times its typical error, but by no visible share of the solution.
  constexpr double in_errors = 3, visible_share = 5e-4;
  const double slack = std::min(in_errors * std::sqrt(sample.goal()), visible_share * task.spread);
  const std::vector<double> rows = task.right_hand_sides(points);
  Bounds range = block.range;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!std::isfinite(rows[i]))
      continue;
    double value = std::abs(peaks[i] - rows[i]) <= slack ? peaks[i] : rows[i];
    // No sign appears that no row has.
    value = std::clamp(value, std::min(block.range.lower, rows[i]) < 0 ? -HUGE_VAL : 0,
                       std::max(block.range.upper, rows[i]) > 0 ? HUGE_VAL : 0);
    range = peaks[i] < block.range.lower
                ? Bounds{std::min(range.lower, std::max(value, peaks[i])), range.upper}
                : Bounds{range.lower, std::max(range.upper, std::min(value, peaks[i]))};
  }
  block.set_range(range);
}
} // namespace lsnn
