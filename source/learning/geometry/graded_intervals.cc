#include "geometry/graded_intervals.h"

// Near a thin layer, an integrand varies on the scale of its distance from the layer. Intervals that grow
// geometrically resolve that with a number that is only logarithmic in the layer's width.

namespace lsnn
{
namespace
{
/** The longest interval, as a share of the line, and the ratio of the lengths of two neighbours. */
constexpr double longest_interval = 1. / 3, interval_growth = 2.5;

/** Fills a gap with intervals that grow from the sizes found beyond its two ends. */
void fill_gap(Span gap, double left_size, double right_size, std::vector<Span> &intervals)
{
  while (gap.length() > 0) {
    const bool from_left = left_size <= right_size;
    double &size = from_left ? left_size : right_size;
    size = std::min(interval_growth * size, longest_interval);
    // The last interval may be longer by this factor, so that no sliver is left over.
    constexpr double last_stretch = 1.4;
    if (gap.length() < last_stretch * size) {
      intervals.push_back(gap);
      return;
    }
    intervals.push_back(from_left ? Span{gap.first, gap.first + size} : Span{gap.last - size, gap.last});
    (from_left ? gap.first : gap.last) += from_left ? size : -size;
  }
}
} // namespace

std::vector<Span> graded_intervals(std::vector<Span> layers)
{
  std::sort(layers.begin(), layers.end(), [](const Span &a, const Span &b) { return a.first < b.first; });
  std::vector<Span> intervals;
  double position = 0, size = 1;
  for (const auto &[left, right] : layers) {
    const double half = (right - left) / 2;
    fill_gap({position, left}, size, half, intervals);
    intervals.push_back({left, left + half});
    intervals.push_back({left + half, right});
    position = right;
    size = half;
  }
  fill_gap({position, 1}, size, 1, intervals);
  return intervals;
}
} // namespace lsnn
