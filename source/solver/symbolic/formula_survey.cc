#include "symbolic/formula_survey.h"

#include "base/random.h"
#include "base/range.h"
#include "geometry/features.h"
#include "symbolic/enclosure.h"

// The survey is a branch-and-bound search. The "excess" of a cell is how far the interval bounds of a node
// reach beyond the values that samples have shown. A thin spot keeps its excess as the cell shrinks, whereas
// the overestimate of interval arithmetic fades.
//
// 1. nodes_to_watch() picks the parts of the formula that may be confined to a small place.
// 2. divide() cuts a patch into cells too small to hide a wide feature, and drops those where nothing varies.
// 3. examine() samples the corners and the middle of each cell.
// 4. descend() halves the cell, larger excess first, until a point attains the excess or the excess fades.
// 5. add_spot_at() outlines the spot around such a point. Spots that change the whole formula are reported.

namespace lsnn
{
namespace
{
/** Not a half, since formulas have their special cases at round numbers. */
constexpr double uneven_half = 0.4871;
/** A lower spot, as a share of a node's range, is left to random sampling. */
constexpr double least_share_of_range = 2e-3;
/**
 * The most enclosures for one search in one cell, which lets it reach full depth a few times, and for the
 * whole survey.
 */
constexpr int search_budget = 300, survey_budget = 1'500'000;
/** So many spots are seen by random points as well. */
constexpr std::size_t most_spots = 4000;
/** A spot covers the cells that it meets if it is at least so many times as long as they are. */
constexpr int spot_length_ratio = 4;
/** A difference below this share of the values, or this distance in the frame, is put down to rounding. */
constexpr double survey_rounding = 1e-12;

bool takes_steps(const Operation operation)
{
  return is_condition(operation) || operation == Operation::sign ||
         (operation >= Operation::floor && operation <= Operation::round_half_away);
}

/**
 * The root, and the parts that may be confined to a small place: those that are constant piece by piece,
 * exponentials, and products of these. Of a product, the factors are left out, since they are less confined.
 */
std::vector<ExpressionGraph::Index> nodes_to_watch(const ExpressionGraph &graph,
                                                   const ExpressionGraph::Index root)
{
  std::vector<bool> is_stepwise(graph.size()), is_confined(graph.size()), is_used_alone(graph.size());
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const Operation operation = graph[i].operation;
    const auto *const operands = graph[i].operands.begin(), *const end = operands + n_operands(operation);
    is_stepwise[i] =
        takes_steps(operation) || (operation != Operation::coordinate &&
                                   std::all_of(operands + (operation == Operation::select ? 1 : 0), end,
                                               [&](const auto k) { return is_stepwise[k]; }));
    const bool is_product = (operation == Operation::multiply || operation == Operation::logical_and) &&
                            is_confined[operands[0]] && is_confined[operands[1]];
    is_confined[i] = is_stepwise[i] || operation == Operation::exp || is_product;
    for (const auto *k = operands; k != end; ++k)
      is_used_alone[*k] = is_used_alone[*k] || !is_product;
  }
  std::vector<ExpressionGraph::Index> nodes;
  for (std::size_t i = 0; i < graph.size(); ++i)
    if (!graph.is_constant(i) && (i == root || (is_confined[i] && is_used_alone[i])))
      nodes.push_back(i);
  return nodes;
}

class FormulaSurvey
{
public:
  FormulaSurvey(const Formula &formula, const std::function<Vertex(const Vertex &)> &to_physical)
      : root(graph.import(formula.graph, formula.root)), to_physical(to_physical),
        watched(nodes_to_watch(graph, root)), ranges(graph.size()), spots(graph.size()), values(graph.size())
  {
    for (Index i = 0; i < graph.size(); ++i)
      if (graph[i].operation == Operation::coordinate)
        coordinates[graph[i].operands[0]] = 1;
  }

  Findings run(const std::vector<Patch> &patches)
  {
    Random random(0);
    // These points give a first range of each node, by which heights are judged.
    constexpr int n_range_points = 128;
    for (int i = 0; i < n_range_points; ++i)
      evaluate(patches[random.below(patches.size())].box.at(
          {random.uniform(), random.uniform(), random.uniform()}));
    for (const Patch &whole : patches) {
      patch = without_idle_axes(whole);
      if (patch.n_axes > 0)
        divide(patch.box.extent);
    }

    Findings findings{{}, n_enclosures <= survey_budget};
    for (const Index node : watched)
      for (const ThinSpot &spot : spots[node])
        if (spot.height > least_height(node) && changes_formula(spot.box) &&
            !is_among(findings.boxes, spot.box))
          findings.boxes.push_back(lengthened(spot.box));
    return findings;
  }

private:
  using Index = ExpressionGraph::Index;

  /** The search of one cell for values of one node that are beyond `seen` by more than `floor`. */
  struct Search {
    Index node;
    Range seen;
    double floor;
    int budget = search_budget;

    double excess(const Enclosure &bounds) const
    {
      return std::max(bounds.upper - seen.greatest, seen.least - bounds.lower);
    }
  };

  bool is_exhausted() const { return n_enclosures > survey_budget || n_spots > most_spots; }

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

  const std::vector<double> &evaluate(const Vertex &point)
  {
    const Vertex x = to_physical(point);
    for (Index i = 0; i < graph.size(); ++i) {
      const auto &[operation, operands, value] = graph[i];
      values[i] = operation == Operation::constant ? value
                  : operation == Operation::coordinate
                      ? x[operands[0]]
                      : compute(operation, values[operands[0]], values[operands[1]], values[operands[2]]);
    }
    for (const Index node : watched)
      if (std::isfinite(values[node]))
        ranges[node].include(values[node]);
    return values;
  }

  const std::vector<Enclosure> &enclose_cell(const Box &cell)
  {
    ++n_enclosures;
    const Box bounds = TurnedBox{patch.box.axes, cell}.bounds();
    enclose(graph, {to_physical(bounds.lower), to_physical(bounds.upper)}, enclosures);
    return enclosures;
  }

  double least_height(const Index node) const
  {
    return std::max(least_share_of_range * ranges[node].width(), survey_rounding * ranges[node].size());
  }

  /** Halves a cell until no wide feature can hide in it, and examines the parts in which a node varies. */
  void divide(const Box &cell)
  {
    const std::vector<Enclosure> &bounds = enclose_cell(cell);
    std::vector<std::pair<Index, Enclosure>> varying;
    for (const Index node : watched)
      if (bounds[node].upper - bounds[node].lower > least_height(node))
        varying.emplace_back(node, bounds[node]);
    if (varying.empty())
      return;
    if (cell.longest_side(patch.n_axes) <= (patch.n_axes == 3 ? 2 : 1) * Features::wide)
      return examine(cell, varying);
    const auto [first, second] = cell.halves(cell.longest_axis(patch.n_axes), uneven_half);
    divide(first);
    divide(second);
  }

  void examine(const Box &cell, const std::vector<std::pair<Index, Enclosure>> &varying)
  {
    const unsigned int n_corners = 1U << patch.n_axes;
    std::array<Vertex, 9> points;
    std::vector<std::array<double, 9>> samples(varying.size());
    for (unsigned int i = 0; i <= n_corners; ++i) {
      Vertex x = cell.center();
      std::copy_n(cell.corner(i).begin(), i < n_corners ? patch.n_axes : 0, x.begin());
      evaluate(points[i] = patch.box.turned_back(x));
      for (std::size_t k = 0; k < varying.size(); ++k)
        samples[k][i] = values[varying[k].first];
    }
    for (std::size_t k = 0; k < varying.size(); ++k) {
      const auto &[node, bounds] = varying[k];
      Range seen;
      double bend = -samples[k][n_corners];
      for (unsigned int i = 0; i <= n_corners; ++i) {
        seen.include(samples[k][i]);
        bend += i < n_corners ? samples[k][i] / n_corners : 0;
      }
      if (seen.empty())
        continue;
      // A sample may have hit a spot by luck. Then the middle is off the corners' mean by an eighth or more.
      // The threshold, as a share of the samples' range, is a little below that.
      constexpr double suspect_bend = 0.1;
      if (std::abs(bend) > suspect_bend * seen.width() && seen.width() > least_height(node))
        for (const double extreme : {seen.least, seen.greatest})
          add_spot_at(node,
                      points[std::find(samples[k].begin(), samples[k].end(), extreme) - samples[k].begin()],
                      seen.width());
      Search search{node, seen, seen.width()};
      descend(search, cell, search.excess(bounds));
    }
  }

  void descend(Search &search, const Box &cell, const double excess)
  {
    if (!(excess > std::max(search.floor, least_height(search.node))) || search.budget <= 0 ||
        is_exhausted() || cell.longest_side(patch.n_axes) < Features::thinnest / 4 ||
        is_covered(search.node, cell, excess))
      return;
    const Vertex middle = patch.box.turned_back(cell.center());
    const double value = evaluate(middle)[search.node];
    if (const double attained = search.excess({value, value}); attained >= excess / 2) {
      const std::size_t n_before = n_spots;
      if (!add_spot_at(search.node, middle, attained))
        return search.seen.include(value);
      // The search goes on only for spots that are higher than this one over the divisor.
      constexpr int lesser_divisor = 10;
      search.floor = std::max(search.floor, attained / lesser_divisor);
      search.budget = n_spots > n_before ? search_budget : search.budget;
    }
    auto [first, second] = cell.halves(cell.longest_axis(patch.n_axes), uneven_half);
    Enclosure in_first = enclose_cell(first)[search.node], in_second = enclose_cell(second)[search.node];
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
  bool is_covered(const Index node, const Box &cell, const double height) const
  {
    const Box bounds = TurnedBox{patch.box.axes, cell}.bounds();
    return std::any_of(spots[node].rbegin(), spots[node].rend(), [&](const ThinSpot &spot) {
      return explains(spot, height) &&
             spot_length_ratio * cell.longest_side(patch.n_axes) <=
                 spot.box.extent.longest_side(patch.n_axes) &&
             !widened(spot.box).near(bounds).extent.empty();
    });
  }

  /** Returns whether the point is in a spot, be it new or known. */
  bool add_spot_at(const Index node, const Vertex &point, const double height)
  {
    if (std::any_of(spots[node].rbegin(), spots[node].rend(), [&](const ThinSpot &spot) {
          return explains(spot, height) && widened(spot.box).contains(point);
        }))
      return true;
    const auto spot = is_exhausted() ? std::nullopt
                                     : outline([&](const Vertex &x) { return evaluate(x)[node]; }, point,
                                               patch, least_height(node), true);
    if (spot) {
      spots[node].push_back(*spot);
      ++n_spots;
    }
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

  /** Widens a box by the rounding error, since one on a facet is flat and would hold no point. */
  static TurnedBox widened(TurnedBox box)
  {
    box.extent = {along(box.extent.lower, -survey_rounding, {1, 1, 1}),
                  along(box.extent.upper, survey_rounding, {1, 1, 1})};
    return box;
  }

  /** Whether the whole formula varies in the box. A condition may switch where another makes it void. */
  bool changes_formula(const TurnedBox &box)
  {
    Range range;
    Random random(0);
    // A spot fills a tenth of its box or more, so this many points hardly miss it.
    constexpr int n_box_points = 128;
    for (int i = 0; i < n_box_points; ++i)
      if (const Vertex x = box.at({random.uniform(), random.uniform(), random.uniform()});
          Box::whole_frame(3).clip(x, {}, {}, survey_rounding).length() > 0)
        range.include(evaluate(x)[root]);
    return range.width() > survey_rounding * range.size();
  }

  /** Whether a box of about this size already holds this one. Several nodes often show the same spot. */
  static bool is_among(const std::vector<TurnedBox> &boxes, const TurnedBox &box)
  {
    return std::any_of(boxes.begin(), boxes.end(), [&](const TurnedBox &other) {
      const Vertex side = box.extent.sides(), other_side = other.extent.sides();
      for (unsigned int k = 0; k < 3; ++k)
        if (other_side[k] > 2 * side[k])
          return false;
      const TurnedBox wider = widened(other);
      // As shares of the sides. Only the box's core has to be held, since its rim is a margin.
      constexpr Vertex core_lower{0.2, 0.2, 0.2}, core_upper{0.8, 0.8, 0.8};
      return wider.contains(box.at(core_lower)) && wider.contains(box.at(core_upper));
    });
  }

  ExpressionGraph graph;
  Index root;
  const std::function<Vertex(const Vertex &)> &to_physical;
  /** 1 for each coordinate that the formula uses. */
  Vertex coordinates{};
  std::vector<Index> watched;

  // By node.
  std::vector<Range> ranges;
  std::vector<std::vector<ThinSpot>> spots;
  std::vector<double> values;
  std::vector<Enclosure> enclosures;

  Patch patch{};
  int n_enclosures = 0;
  std::size_t n_spots = 0;
};
} // namespace

Findings survey_formula(const Formula &formula, const std::vector<Patch> &patches,
                        const std::function<Vertex(const Vertex &)> &to_physical)
{
  return FormulaSurvey(formula, to_physical).run(patches);
}
} // namespace lsnn
