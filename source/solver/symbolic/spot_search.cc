// A branch-and-bound search. The "excess" of a cell is how far the formula's interval bounds reach beyond the
// values that samples have shown. A thin spot keeps its excess as the cell shrinks, whereas the overestimate
// of interval arithmetic fades.
//
// 1. divide() cuts a patch into cells too small to hide a wide feature, and drops those where nothing varies.
// 2. examine() samples the corners and the middle of each cell.
// 3. descend() halves the cell, larger excess first, until a point attains the excess or the excess fades.
// 4. add_spot_at() outlines the spot around such a point.

#include "symbolic/spot_search.h"

#include "base/random.h"
#include "base/range.h"
#include "geometry/features.h"
#include "symbolic/enclosure.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** Not a half, since formulas have their special cases at round numbers. */
constexpr double uneven_half = 0.4871;
/**
 * The enclosures that one cell may take without finding a spot. They reach full depth a few times. What then
 * still has an excess is a surface, on which two conditions switch at once.
 */
constexpr int search_budget = 300;
/**
 * The search ends at so many spots. It counts as complete if they fill this share, which random points meet.
 */
constexpr std::size_t most_spots = 4000;
constexpr double crowded_share = 0.01;
/** A spot covers the cells that it meets if it is at least so many times as long as they are. */
constexpr int spot_length_ratio = 4;

class SpotSearch
{
public:
  SpotSearch(const Formula &formula, SearchTask &task) : formula(formula), task(task)
  {
    for (std::size_t i = 0; i < formula.graph.size(); ++i)
      if (formula.graph[i].operation == Operation::coordinate)
        coordinates[formula.graph[i].operands[0]] = 1;
  }

  SpotSearchResult run()
  {
    // These points give a first range, by which heights are judged.
    constexpr int n_range_points = 128;
    Random random(0);
    std::vector<std::pair<Vertex, double>> scattered(n_range_points);
    for (auto &[x, value] : scattered) {
      x = task.patches[random.below(task.patches.size())].box.at(
          {random.uniform(), random.uniform(), random.uniform()});
      value = evaluate(x);
    }
    double whole = 0, filled = 0;
    for (const Patch &given : task.patches) {
      patch = without_idle_axes(given);
      const std::size_t n_before = spots.size();
      if (patch.n_axes > 0)
        divide(patch.box.extent);
      whole += measure_of(given.box, given.n_axes);
      for (std::size_t k = n_before; k < spots.size(); ++k)
        filled += measure_of(spots[k].box, given.n_axes);
    }

    SpotSearchResult result{
        {}, !is_out_of_work && (spots.size() < most_spots || filled > crowded_share * whole), false};
    for (const ThinSpot &spot : spots)
      if (spot.height > least_height())
        result.spots.push_back(lengthened(spot.box));
    Range elsewhere;
    for (const auto &[x, value] : scattered)
      if (std::none_of(spots.begin(), spots.end(),
                       [&x = x](const ThinSpot &spot) { return widened(spot.box).contains(x); }))
        elsewhere.include(value);
    result.varies_widely = elsewhere.width() > least_height();
    return result;
  }

private:
  /** The search of one cell for values that are beyond `seen` by more than `floor`. */
  struct Search {
    Range seen;
    double floor;
    int budget = search_budget;

    double excess(const Enclosure &bounds) const
    {
      return std::max(bounds.upper - seen.greatest, seen.least - bounds.lower);
    }
  };

  static double measure_of(const TurnedBox &box, const unsigned int n_axes)
  {
    const Vertex sides = box.extent.sides();
    return std::accumulate(sides.begin(), sides.begin() + n_axes, 1., std::multiplies());
  }

  bool is_exhausted() const { return is_out_of_work || spots.size() >= most_spots; }

  void count_work()
  {
    constexpr unsigned int between_clock_readings = 256;
    task.work_left -= static_cast<double>(formula.graph.size());
    if (n_evaluations++ % between_clock_readings == 0)
      is_out_of_work = task.work_left < 0 || task.deadline.has_passed();
  }

  /** Moves the axes along which the formula cannot vary to the end. */
  Patch without_idle_axes(Patch result) const
  {
    TurnedBox &box = result.box;
    for (unsigned int k = result.n_axes; k-- > 0;)
      if (box.axes[k][0] * coordinates[0] == 0 && box.axes[k][1] * coordinates[1] == 0 &&
          box.axes[k][2] * coordinates[2] == 0) {
        const unsigned int last = --result.n_axes;
        std::swap(box.axes[k], box.axes[last]);
        std::swap(box.extent.lower[k], box.extent.lower[last]);
        std::swap(box.extent.upper[k], box.extent.upper[last]);
      }
    return result;
  }

  double evaluate(const Vertex &point)
  {
    count_work();
    const double value = value_of(formula, task.to_physical(point), values);
    if (std::isfinite(value))
      range.include(value);
    return value;
  }

  Enclosure enclose_cell(const Box &cell)
  {
    count_work();
    const Box bounds = TurnedBox{patch.box.axes, cell}.bounds();
    enclose(formula.graph, {task.to_physical(bounds.lower), task.to_physical(bounds.upper)}, enclosures);
    return enclosures[formula.root];
  }

  double least_height() const
  {
    return std::max(task.least_height * range.width(), survey_rounding * range.size());
  }

  void divide(const Box &cell)
  {
    const Enclosure bounds = enclose_cell(cell);
    if (is_exhausted() || !(bounds.upper - bounds.lower > least_height()))
      return;
    if (cell.longest_side(patch.n_axes) <= (patch.n_axes == 3 ? 2 : 1) * Features::wide)
      return examine(cell, bounds);
    const auto [first, second] = cell.halves(cell.longest_axis(patch.n_axes), uneven_half);
    divide(first);
    divide(second);
  }

  void examine(const Box &cell, const Enclosure &bounds)
  {
    const unsigned int n_corners = 1U << patch.n_axes;
    std::array<Vertex, 9> points{};
    std::array<double, 9> samples{};
    Range seen;
    double bend = 0;
    for (unsigned int i = 0; i <= n_corners; ++i) {
      Vertex x = cell.center();
      std::copy_n(cell.corner(i).begin(), i < n_corners ? patch.n_axes : 0, x.begin());
      seen.include(samples[i] = evaluate(points[i] = patch.box.turned_back(x)));
      bend += i < n_corners ? samples[i] / n_corners : -samples[i];
    }
    if (seen.empty())
      return;
    // A sample may have hit a spot by luck. Then the middle is off the corners' mean by an eighth or more.
    // The threshold, as a share of the samples' range, is a little below that.
    constexpr double suspect_bend = 0.1;
    if (std::abs(bend) > suspect_bend * seen.width() && seen.width() > least_height())
      for (const double extreme : {seen.least, seen.greatest})
        add_spot_at(points[std::find(samples.begin(), samples.end(), extreme) - samples.begin()],
                    seen.width());
    Search search{seen, seen.width()};
    descend(search, cell, search.excess(bounds));
  }

  void descend(Search &search, const Box &cell, const double excess)
  {
    if (!(excess > std::max(search.floor, least_height())) || search.budget <= 0 || is_exhausted() ||
        cell.longest_side(patch.n_axes) < Features::thinnest / 4 || is_covered(cell, excess))
      return;
    const Vertex middle = patch.box.turned_back(cell.center());
    const double value = evaluate(middle);
    if (const double attained = search.excess({value, value}); attained >= excess / 2) {
      const std::size_t n_before = spots.size();
      if (!add_spot_at(middle, attained))
        return search.seen.include(value);
      // The search goes on only for spots that are higher than this one over the divisor.
      constexpr int lesser_divisor = 10;
      search.floor = std::max(search.floor, attained / lesser_divisor);
      search.budget = spots.size() > n_before ? search_budget : search.budget;
    }
    auto [first, second] = cell.halves(cell.longest_axis(patch.n_axes), uneven_half);
    Enclosure in_first = enclose_cell(first), in_second = enclose_cell(second);
    search.budget -= 2;
    if (search.excess(in_second) > search.excess(in_first)) {
      std::swap(first, second);
      std::swap(in_first, in_second);
    }
    descend(search, first, search.excess(in_first));
    descend(search, second, search.excess(in_second));
  }

  /** The box of a bump's far tail may hold the whole bump, but it does not outline it. */
  static bool explains(const ThinSpot &spot, const double height)
  {
    // A spot explains an excess of up to so many times its own height.
    constexpr int height_ratio = 5;
    return spot.height >= height / height_ratio;
  }

  /** A cell that meets a spot much longer than itself is taken to hold no more than that spot. */
  bool is_covered(const Box &cell, const double height) const
  {
    const Box bounds = TurnedBox{patch.box.axes, cell}.bounds();
    return std::any_of(spots.rbegin(), spots.rend(), [&](const ThinSpot &spot) {
      return explains(spot, height) &&
             spot_length_ratio * cell.longest_side(patch.n_axes) <=
                 spot.box.extent.longest_side(patch.n_axes) &&
             !widened(spot.box).near(bounds).extent.empty();
    });
  }

  /** Returns whether the point is in a spot, be it new or known. */
  bool add_spot_at(const Vertex &point, const double height)
  {
    if (std::any_of(spots.rbegin(), spots.rend(), [&](const ThinSpot &spot) {
          return explains(spot, height) && widened(spot.box).contains(point);
        }))
      return true;
    const auto spot = is_exhausted() ? std::nullopt
                                     : outline([&](const Vertex &x) { return evaluate(x); }, point, patch,
                                               least_height(), true);
    if (spot)
      spots.push_back(*spot);
    return spot.has_value();
  }

  /** Lengthens the box of a film by what is_covered() may have passed over at its ends. */
  static TurnedBox lengthened(TurnedBox box)
  {
    const Vertex side = box.extent.sides();
    // A side runs along a film if it is so many times the thinnest. Sides longer than an outline makes them,
    // in units of Features::wide, are the patch's own and stay.
    constexpr int film_aspect = 4, longest_in_wides = 3;
    for (unsigned int k = 0; k < 3; ++k)
      if (side[k] > film_aspect * thinnest_side(box.extent) && side[k] <= longest_in_wides * Features::wide) {
        box.extent.lower[k] -= side[k] / spot_length_ratio;
        box.extent.upper[k] += side[k] / spot_length_ratio;
      }
    return box;
  }

  const Formula &formula;
  SearchTask &task;
  /** 1 for each coordinate that the formula uses. */
  Vertex coordinates{};
  Range range;
  std::vector<ThinSpot> spots;
  std::vector<double> values;
  std::vector<Enclosure> enclosures;
  Patch patch{};
  unsigned int n_evaluations = 0;
  bool is_out_of_work = false;
};
} // namespace

double value_of(const Formula &formula, const Vertex &x, std::vector<double> &nodes)
{
  nodes.resize(formula.graph.size());
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const auto &[operation, operands, value] = formula.graph[i];
    nodes[i] = operation == Operation::constant ? value
               : operation == Operation::coordinate
                   ? x[operands[0]]
                   : compute(operation, nodes[operands[0]], nodes[operands[1]], nodes[operands[2]]);
  }
  return nodes[formula.root];
}

SpotSearchResult search_spots(const Formula &formula, SearchTask &task)
{
  return SpotSearch(formula, task).run();
}
} // namespace lsnn
