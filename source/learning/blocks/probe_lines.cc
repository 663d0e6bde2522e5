#include "blocks/probe_lines.h"

#include "base/assertion.h"

// Jumps are found by bisection. When an interval is halved, a smooth function shares its change between the
// halves, but a jump keeps nearly all of it in one.
//
// 1. open_brackets() takes the surrounding slope out of each interval between probes, and keeps those whose
//    remaining change matters.
// 2. advance() halves each bracket while one half, or else the middle half, holds most of the change.
// 3. When none does, the bracket has the ramp's width, and add_crossing() fits a straight ramp to its flanks.
//    A sharp jump ends earlier, once the error of its place costs less than the goal.
//
// All brackets advance together, so that their right-hand sides are evaluated in batches.

namespace lsnn
{
namespace
{
/** A part of an interval that holds this share of its change is taken to hold the jump. */
constexpr double concentrated = 0.7;
/** In local coordinates, in which a side has the length 2. A wider ramp is left to kinks. */
constexpr double widest_ramp = 0.08;
/** In local coordinates. Bisection stops here, before rounding decides on which side a point lies. */
constexpr double finest_bracket = 1e-12;

/** An interval that may hold a jump. Its values have the surrounding slope taken out. */
struct Bracket {
  enum class Stage { halving, trying_middle, flanking };

  std::size_t line;
  double trend;
  /** By how much the slope elsewhere on the line differs from the trend, typically. */
  double background;
  Probe left, right;
  Stage stage = Stage::halving;
  unsigned int depth = 0;
  Probe middle{0};
  /** The steepest part seen. */
  Probe from{0}, to{0};

  double length() const { return right.t - left.t; }
  double change() const { return right.value - left.value; }
  bool is_held_by(const Probe &a, const Probe &b) const
  {
    return (b.value - a.value) / change() >= concentrated;
  }
};

double slope_after(const std::vector<Probe> &probes, const std::size_t k)
{
  return (probes[k + 1].value - probes[k].value) / (probes[k + 1].t - probes[k].t);
}

/** The slope of interval k if it held no jump: a smooth function's lies between those of its neighbours. */
double expected_slope(const std::vector<Probe> &probes, const std::size_t k)
{
  const std::size_t n = probes.size() - 1;
  if (n < 3)
    return 0;
  const bool is_end = k == 0 || k + 1 == n;
  const double a = slope_after(probes, k == 0 ? 2 : k - 1),
               b = slope_after(probes, k + 1 == n ? k - 2 : k + 1);
  if (is_end)
    return a * b <= 0 ? 0 : std::abs(a) < std::abs(b) ? a : b;
  return std::clamp(slope_after(probes, k), std::min(a, b), std::max(a, b));
}

/** The distance from `trend` that the slope keeps within on half of the line's length, outside interval k. */
double median_deviation(const std::vector<Probe> &probes, const std::size_t k, const double trend)
{
  std::vector<std::pair<double, double>> deviations;
  double left = 0;
  for (std::size_t j = 0; j + 1 < probes.size(); ++j)
    if (j != k)
      left += deviations.emplace_back(std::abs(slope_after(probes, j) - trend), probes[j + 1].t - probes[j].t)
                  .second /
              2;
  std::sort(deviations.begin(), deviations.end());
  for (const auto &[deviation, length] : deviations)
    if ((left -= length) <= 0)
      return deviation;
  return 0;
}

void sort_probes(std::vector<Probe> &probes)
{
  std::sort(probes.begin(), probes.end(), [](const Probe &a, const Probe &b) { return a.t < b.t; });
  probes.erase(
      std::unique(probes.begin(), probes.end(), [](const Probe &a, const Probe &b) { return a.t == b.t; }),
      probes.end());
}

bool lacks_value(const Probe &probe)
{
  return !std::isfinite(probe.value);
}

/**
 * Bisects between the probes with and without a value. The solution may rise steeply towards such an edge, as
 * the age of a fluid does towards a wall, and bisection leaves probes at all scales there.
 */
void find_edges(const RightHandSides &right_hand_sides, std::vector<ProbeLine> &lines,
                const std::size_t first)
{
  constexpr int halvings = 5;
  for (int halving = 0; halving < halvings; ++halving) {
    std::vector<std::size_t> owners;
    std::vector<Vertex> points;
    for (std::size_t l = first; l < lines.size(); ++l)
      for (std::size_t k = 1; k < lines[l].probes.size(); ++k)
        if (const Probe &a = lines[l].probes[k - 1], &b = lines[l].probes[k];
            lacks_value(a) != lacks_value(b)) {
          owners.push_back(l);
          points.push_back(lines[l].at((a.t + b.t) / 2));
        }
    if (points.empty())
      return;
    const std::vector<double> values = right_hand_sides(points);
    for (std::size_t i = 0; i < points.size(); ++i) {
      ProbeLine &line = lines[owners[i]];
      line.probes.push_back({points[i][line.axis], values[i]});
      sort_probes(line.probes);
    }
  }
}

/** Gives each probe the part of the line that is nearest to it and on its side of the crossings. */
void share_length(ProbeLine &line)
{
  double position = line.span.first;
  auto crossing = line.crossings.begin();
  for (std::size_t k = 0; k < line.probes.size(); ++k) {
    double end = line.span.last;
    if (k + 1 < line.probes.size()) {
      end = (line.probes[k].t + line.probes[k + 1].t) / 2;
      for (; crossing != line.crossings.end() && crossing->t < line.probes[k + 1].t; ++crossing)
        end = std::max(crossing->t, line.probes[k].t);
    }
    line.probes[k].length = std::max(0., end - std::exchange(position, end));
  }
}

/** A ramp that a first probe has landed on is found twice, once from each side. */
void merge_crossings(std::vector<Crossing> &crossings)
{
  std::sort(crossings.begin(), crossings.end(),
            [](const Crossing &a, const Crossing &b) { return a.t < b.t; });
  const auto is_same = [](const Crossing &a, const Crossing &b) {
    return a.height * b.height > 0 && b.t - a.t < std::max(a.width, b.width);
  };
  crossings.erase(std::unique(crossings.begin(), crossings.end(), is_same), crossings.end());
}

class Bisection
{
public:
  Bisection(const RightHandSides &right_hand_sides, const double goal, std::vector<ProbeLine> &lines)
      : right_hand_sides(right_hand_sides), goal(goal), lines(lines)
  {
  }

  void open_brackets(const std::size_t l)
  {
    const std::vector<Probe> &all = lines[l].probes;
    for (auto first = all.begin(); (first = std::find_if_not(first, all.end(), lacks_value)) != all.end();) {
      const auto last = std::find_if(first, all.end(), lacks_value);
      open_brackets(l, {std::exchange(first, last), last});
    }
  }

  /** For a run of probes that all have values. */
  void open_brackets(const std::size_t l, const std::vector<Probe> &probes)
  {
    for (std::size_t k = 0; k + 1 < probes.size(); ++k) {
      Bracket bracket{l, expected_slope(probes, k), 0, probes[k], probes[k + 1]};
      bracket.left.value -= bracket.trend * bracket.left.t;
      bracket.right.value -= bracket.trend * bracket.right.t;
      // A bracket is left alone if a jump anywhere in it would cost less than this share of the goal.
      constexpr double least_goal_share = 0.1;
      if (matters(bracket.change()) &&
          std::pow(bracket.change(), 2) * bracket.length() > least_goal_share * goal) {
        bracket.background = median_deviation(probes, k, bracket.trend);
        brackets.push_back(bracket);
      }
    }
  }

  void run()
  {
    while (!brackets.empty()) {
      std::vector<Vertex> points;
      for (const Bracket &bracket : brackets)
        for (const double t : next_places(bracket))
          if (!std::isnan(t))
            points.push_back(lines[bracket.line].at(t));
      const std::vector<double> values = right_hand_sides(points);
      std::size_t i = 0, kept = 0;
      for (Bracket &bracket : brackets) {
        ProbeLine &line = lines[bracket.line];
        std::array<Probe, 2> found{};
        for (std::size_t k = 0; k < (bracket.stage == Bracket::Stage::halving ? 1 : 2); ++k, ++i) {
          line.probes.push_back({points[i][line.axis], values[i]});
          found[k] = {points[i][line.axis], values[i] - bracket.trend * points[i][line.axis]};
        }
        if (advance(bracket, found[0], found[1]))
          brackets[kept++] = bracket;
      }
      brackets.erase(brackets.begin() + kept, brackets.end());
    }
  }

private:
  bool matters(const double height) const { return jump_matters(height, goal); }

  std::array<double, 2> next_places(const Bracket &b) const
  {
    const Span &span = lines[b.line].span;
    if (b.stage == Bracket::Stage::halving)
      return {b.left.t + b.length() / 2, NAN};
    if (b.stage == Bracket::Stage::trying_middle)
      return {b.left.t + b.length() / 4, b.right.t - b.length() / 4};
    return {std::max(b.left.t - b.length() / 2, span.first), std::min(b.right.t + b.length() / 2, span.last)};
  }

  /** Takes the values at next_places(). Returns whether the bracket needs more. */
  bool advance(Bracket &b, const Probe &first, const Probe &second)
  {
    if (b.stage == Bracket::Stage::flanking) {
      add_crossing(b, first, second);
      return false;
    }
    if (b.stage == Bracket::Stage::halving) {
      b.middle = first;
      if (b.is_held_by(b.left, first) || b.is_held_by(first, b.right))
        return b.is_held_by(b.left, first) ? narrow(b, b.left, first) : narrow(b, first, b.right);
      b.stage = Bracket::Stage::trying_middle;
      return b.length() < 2 * widest_ramp && std::isfinite(first.value);
    }
    if (b.is_held_by(first, second))
      return narrow(b, first, second);
    const std::array<Probe, 5> probes{b.left, first, b.middle, second, b.right};
    b.from = b.to = b.left;
    for (std::size_t k = 0; k < 4; ++k)
      if ((probes[k + 1].value - probes[k].value) / b.change() > (b.to.value - b.from.value) / b.change())
        std::tie(b.from, b.to) = std::pair(probes[k], probes[k + 1]);
    b.stage = Bracket::Stage::flanking;
    return b.to.t > b.from.t;
  }

  bool narrow(Bracket &b, const Probe left, const Probe right)
  {
    // A part with this share of the change holds the whole jump, so its flanks need no probes.
    constexpr double nearly_all = 0.99;
    const bool holds_all = (right.value - left.value) / b.change() > nearly_all;
    b.from = b.left = left;
    b.to = b.right = right;
    // A jump is located once it has survived so many halvings, which a smooth slope does not, and its
    // uncertain place costs less than this share of the goal.
    constexpr int least_depth = 3;
    constexpr double located_share = 0.5;
    const bool is_located =
        ++b.depth >= least_depth && std::pow(b.change(), 2) * b.length() < located_share * goal;
    b.stage = is_located || b.length() < finest_bracket ? Bracket::Stage::flanking : Bracket::Stage::halving;
    if (b.stage == Bracket::Stage::flanking && holds_all) {
      add_crossing(b, left, right);
      return false;
    }
    return matters(2 * b.change());
  }

  /** The straight ramp between the values on the flanks that has the steepest slope seen. */
  void add_crossing(const Bracket &b, const Probe &before, const Probe &after)
  {
    const double height = after.value - before.value,
                 slope = (b.to.value - b.from.value) / (b.to.t - b.from.t);
    Crossing crossing{b.from.t + (before.value + height / 2 - b.from.value) / slope, height, height / slope};
    // With its trend taken out, a smooth curve can pass for a ramp, but it is no steeper there than
    // elsewhere.
    constexpr double least_contrast = 3;
    if (!matters(height) || !(crossing.width > 0 && crossing.width < widest_ramp) ||
        std::abs(slope) < least_contrast * b.background)
      return;
    crossing.t = std::clamp(crossing.t, b.left.t, b.right.t);
    if (b.to.t - b.from.t == b.length())
      crossing.width = 0; // not resolved
    else
      for (const Probe &probe : {b.left, b.middle, b.right}) {
        const double share = std::clamp((probe.t - crossing.t) / crossing.width + 0.5, 0., 1.);
        crossing.misfit += b.length() / 2 * std::pow(before.value + share * height - probe.value, 2);
      }
    lines[b.line].crossings.push_back(crossing);
  }

  const RightHandSides &right_hand_sides;
  double goal;
  std::vector<ProbeLine> &lines;
  std::vector<Bracket> brackets;
};
} // namespace

void probe_lines(const RightHandSides &right_hand_sides, const double goal, std::vector<ProbeLine> &lines,
                 const std::size_t first)
{
  std::vector<Vertex> points;
  for (std::size_t l = first; l < lines.size(); ++l)
    for (const Probe &probe : lines[l].probes)
      points.push_back(lines[l].at(probe.t));
  const std::vector<double> values = right_hand_sides(points);

  LSNN_ASSERT(values.size() == points.size(), "every probe gets a right-hand side");
  Bisection bisection(right_hand_sides, goal, lines);
  auto value = values.begin();
  for (std::size_t l = first; l < lines.size(); ++l) {
    for (Probe &probe : lines[l].probes)
      probe.value = *value++;
    sort_probes(lines[l].probes);
  }
  find_edges(right_hand_sides, lines, first);
  for (std::size_t l = first; l < lines.size(); ++l)
    bisection.open_brackets(l);
  bisection.run();
  for (std::size_t l = first; l < lines.size(); ++l) {
    sort_probes(lines[l].probes);
    merge_crossings(lines[l].crossings);
    share_length(lines[l]);
    std::vector<Probe> &probes = lines[l].probes;
    probes.erase(std::remove_if(probes.begin(), probes.end(), lacks_value), probes.end());
  }
}
} // namespace lsnn
