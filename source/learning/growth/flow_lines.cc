#include "growth/flow_lines.h"

#include "base/assertion.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace lsnn
{
namespace
{
/** The length of a step in the frame. It may be long, since training moves the gate made from a line. */
constexpr double sketch_step = 0.04;
/** The most steps each way from a seed. They span about the frame's diagonal, and end a closed streamline. */
constexpr unsigned int most_sketch_steps = 70;
/** In radians. A line that turns further is no graph with a usable slope. */
constexpr double most_turning = 2.3;

/**
 * Appends the corners of a polygon that stays within `tolerance` of a graph of (abscissa, height). As in the
 * Douglas-Peucker algorithm, a chord is split at the point that is farthest from it.
 */
void simplify(const std::vector<std::pair<double, double>> &graph, const std::size_t first,
              const std::size_t last, const double tolerance, std::vector<std::size_t> &corners)
{
  const double run = graph[last].first - graph[first].first, rise = graph[last].second - graph[first].second;
  std::size_t worst = first;
  double largest = tolerance * std::hypot(run, rise);
  for (std::size_t i = first + 1; i < last; ++i)
    if (const double area = std::abs(run * (graph[i].second - graph[first].second) -
                                     rise * (graph[i].first - graph[first].first));
        area > largest)
      std::tie(worst, largest) = std::pair(i, area);
  if (worst == first)
    return corners.push_back(last);
  simplify(graph, first, worst, tolerance, corners);
  simplify(graph, worst, last, tolerance, corners);
}
} // namespace

std::vector<FlowLine> sketch_flow_lines(const Flow &flow, const std::vector<Vertex> &seeds)
{
  std::vector<FlowLine> lines;
  lines.reserve(seeds.size());
  for (const Vertex &seed : seeds)
    lines.push_back({{seed}, 0});

  for (const double step : {-sketch_step, sketch_step}) {
    std::vector<std::size_t> moving(seeds.size());
    std::iota(moving.begin(), moving.end(), 0);
    for (unsigned int n = 0; n < most_sketch_steps && !moving.empty(); ++n) {
      // The midpoint rule. Where the flow stops, the direction is NaN and the line ends.
      std::vector<Vertex> points;
      points.reserve(moving.size());
      for (const std::size_t i : moving)
        points.push_back(lines[i].points.back());
      for (const double share : {0.5, 1.}) {
        const std::vector<Vertex> velocity = flow(points);
        for (std::size_t k = 0; k < moving.size(); ++k)
          points[k] = along(lines[moving[k]].points.back(), share * step, unit(velocity[k]));
      }
      std::vector<std::size_t> still_moving;
      for (std::size_t k = 0; k < moving.size(); ++k)
        if (std::all_of(points[k].begin(), points[k].end(),
                        [](const double x) { return std::abs(x) < 1 + sketch_step; })) {
          lines[moving[k]].points.push_back(points[k]);
          still_moving.push_back(moving[k]);
        }
      moving = std::move(still_moving);
    }
    for (std::size_t i = 0; i < lines.size() && step < 0; ++i) {
      std::reverse(lines[i].points.begin(), lines[i].points.end());
      lines[i].seed = lines[i].points.size() - 1;
    }
  }
  return lines;
}

Head distance_from(const FlowLine &line, const Vertex &across, const double tolerance)
{
  const std::vector<Vertex> &points = line.points;
  LSNN_ASSERT(line.seed < points.size(), "a flow line holds its seed");
  if (points.size() < 2)
    return {{across, -dot(across, points[0])}, {}};
  const auto segment = [&](const std::size_t i) { return along(points[i + 1], -1, points[i]); };
  std::size_t first = std::min(line.seed, points.size() - 2), last = first + 1;
  const Vertex u = unit(segment(first)), v = unit(along(across, -dot(across, u), u));

  // Extends the piece both ways while its directions stay within a fan.
  double least = 0, greatest = 0;
  const auto fits = [&](const std::size_t i) {
    const double angle = std::atan2(dot(segment(i), v), dot(segment(i), u));
    if (!(std::max(greatest, angle) - std::min(least, angle) < most_turning))
      return false;
    least = std::min(least, angle);
    greatest = std::max(greatest, angle);
    return true;
  };
  for (std::size_t size = 0; size < last - first;) {
    size = last - first;
    first -= first > 0 && fits(first - 1) ? 1 : 0;
    last += last + 1 < points.size() && fits(last) ? 1 : 0;
  }

  // Over the middle direction of the fan, the piece is a graph with the least slopes.
  const double middle = (least + greatest) / 2;
  const Vertex forward = along(along({}, std::cos(middle), u), std::sin(middle), v);
  const Vertex up = along(along({}, -std::sin(middle), u), std::cos(middle), v);
  std::vector<std::pair<double, double>> graph;
  for (std::size_t i = first; i <= last; ++i)
    graph.emplace_back(dot(points[i], forward), dot(points[i], up));
  std::vector<std::size_t> corners{0};
  simplify(graph, 0, graph.size() - 1, tolerance, corners);

  // The head is the height above the polygon, and has a kink for each change of slope.
  Head head;
  double slope_before = 0;
  for (std::size_t k = 0; k + 1 < corners.size(); ++k) {
    const auto [start, height] = graph[corners[k]];
    const double slope = (graph[corners[k + 1]].second - height) / (graph[corners[k + 1]].first - start);
    if (k == 0)
      head.affine = {along(up, -slope, forward), slope * start - height};
    else
      head.kinks.push_back({{forward, -start}, slope_before - slope});
    slope_before = slope;
  }
  return head;
}
} // namespace lsnn
