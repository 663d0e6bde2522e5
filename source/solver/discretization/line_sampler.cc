// A stratified random rule: the integral of F is estimated by the sum over lines and their intervals of
//
//     (stratum's volume / its number of lines) * (interval's share of the line) * F(random point in it).
//
// 1. add_strata() makes a stratum of each tile, and of each feature's box within it.
// 2. survey() evaluates the function on a small lattice in each, for the lines' axis and the layers' size.
// 3. share_lines() gives each stratum its share of the lines.
// 4. draw() places the lines, has find_layers() bisect them, and puts a point in each graded interval.
// 5. learn() moves the shares towards those of least variance, for the next draw.

#include "discretization/line_sampler.h"

#include "base/assertion.h"
#include "base/range.h"
#include "base/threads.h"
#include "geometry/graded_intervals.h"

#include <algorithm>

namespace lsnn
{
template <int dim>
struct SampleLine {
  std::size_t stratum;
  Point<dim> start;
  unsigned int axis;
  double weight;
  Random random;
  /** An interval over which the function changes by more than this holds a layer. */
  double steep = 0;
  std::vector<Span> layers;

  Point<dim> at(const double t) const
  {
    Point<dim> shares = start;
    shares[axis] = t;
    return shares;
  }
};

namespace
{
/** Each line is first cut into this many equal parts, and the steep ones are bisected. */
constexpr unsigned int scan_intervals = 8;

struct Bracket {
  std::size_t line;
  double left, right, at_left, at_right;
};

template <int dim>
TilePoint<dim> clamped(TilePoint<dim> place)
{
  for (int d = 0; d < dim; ++d)
    place.unit[d] = place.unit[d] > 0 ? std::min(place.unit[d], 1.) : 0;
  return place;
}

/** In sides of the tile. It is meant to reach across a seam, and no further than needed. */
constexpr double probe_overhang = 1e-7;

/** A network may jump exactly on a tile's face, at a seam. So its probes look a little beyond. */
template <int dim>
TilePoint<dim> probe_at(const TiledFunction<dim> &function, TilePoint<dim> place)
{
  place = clamped(place);
  for (int d = 0; d < dim && !function.degree; ++d)
    place.unit[d] += place.unit[d] == 0 ? -probe_overhang : place.unit[d] == 1 ? probe_overhang : 0;
  return place;
}

/**
 * The share of a line at which bisection stops: near rounding if a tolerance can stop
 * it sooner, else earlier.
 */
constexpr double finest_bracket = 1e-12, default_bracket = 1e-7;

/**
 * An interval is steep if it holds more than one in so many parts of the line's range:
 * twice a straight slope's.
 */
constexpr int steep_parts = 4;

/** Bisects all lines together, and records the smallest intervals that are still steep. */
template <int dim, typename Place>
void find_layers(const TiledFunction<dim> &function, const Place &place, const double noise,
                 const double negligible, std::vector<SampleLine<dim>> &lines)
{
  const double shortest_interval = negligible > 0 ? finest_bracket : default_bracket;
  TilePoints<dim> probes;
  for (const SampleLine<dim> &line : lines)
    for (unsigned int k = 0; k <= scan_intervals; ++k)
      probes.push_back(place(line, static_cast<double>(k) / scan_intervals));
  std::vector<double> values = function.values(probes);

  std::vector<Bracket> brackets, next;
  const auto keep_if_steep = [&](const Bracket &bracket) {
    const double height = std::abs(bracket.at_right - bracket.at_left), width = bracket.right - bracket.left;
    // The first probes may all have missed a narrow peak. Its flanks must not be cut down
    // to their small range.
    constexpr double most_parts_of_peak = 64;
    lines[bracket.line].steep = std::max(lines[bracket.line].steep, height / most_parts_of_peak);
    const bool steep = height > lines[bracket.line].steep &&
                       width > std::max(shortest_interval, negligible / height / height);
    if (steep)
      next.push_back(bracket);
    return steep;
  };
  for (std::size_t l = 0; l < lines.size(); ++l) {
    const double *v = &values[l * (scan_intervals + 1)];
    const auto [least, greatest] = std::minmax_element(v, v + scan_intervals + 1);
    lines[l].steep = std::max(noise, (*greatest - *least) / steep_parts);
    for (unsigned int k = 0; k < scan_intervals; ++k)
      keep_if_steep({l, static_cast<double>(k) / scan_intervals, (k + 1.) / scan_intervals, v[k], v[k + 1]});
  }

  while (!next.empty()) {
    brackets = std::exchange(next, {});
    probes.clear();
    for (const Bracket &bracket : brackets)
      probes.push_back(place(lines[bracket.line], (bracket.left + bracket.right) / 2));
    values = function.values(probes);
    for (std::size_t i = 0; i < brackets.size(); ++i) {
      const Bracket &b = brackets[i];
      const double middle = (b.left + b.right) / 2;
      const bool left_steep = keep_if_steep({b.line, b.left, middle, b.at_left, values[i]});
      const bool right_steep = keep_if_steep({b.line, middle, b.right, values[i], b.at_right});
      if (!left_steep && !right_steep)
        lines[b.line].layers.push_back({b.left, b.right});
    }
  }
}

/**
 * Axes with this share of the largest variation count as equal, so that rounding does
 * not choose between them.
 */
constexpr double nearly_most_variation = 0.9;

/** The axis along which values on a lattice of (n+1)^dim points vary most. The key breaks ties. */
template <int dim>
unsigned int most_varying_axis(const std::vector<double> &values, const std::size_t n,
                               const std::uint64_t key)
{
  std::array<double, dim> variation{};
  for (std::size_t d = 0, stride = 1; d < dim; ++d, stride *= n + 1)
    for (std::size_t i = 0; i < values.size(); ++i)
      if (i / stride % (n + 1) > 0)
        variation[d] += std::abs(values[i] - values[i - stride]);
  const double most = *std::max_element(variation.begin(), variation.end());
  unsigned int axis = key % dim;
  while (variation[axis] < nearly_most_variation * most)
    axis = (axis + 1) % dim;
  return axis;
}

/** A change is no layer below this share of the function's range, or below this share of its size. */
constexpr double least_layer_height = 0.004, value_rounding = 1e-12;

/**
 * An unresolved layer may hold this share of the allowed squared error. The variance that this refers to is
 * at least the given share of the squared range, since the lattice may miss a thin feature.
 */
constexpr double unresolved_share = 0.1, least_variance = 1e-6;

/** Shares of all lines, which sum to 1. Those by volume leave no part of the domain without lines. */
constexpr double lines_by_count = 0.5, lines_by_layer = 0.25, lines_by_volume = 0.25;
} // namespace

template <int dim>
LineSampler<dim>::LineSampler(const TiledFunction<dim> &function, const Region<dim> &region,
                              const double tolerance)
    : function(function), region(region), features(function.features ? *function.features : region.features),
      layers(function.tiles.size())
{
  for (unsigned int t = 0; t < function.tiles.size(); ++t)
    add_strata(t);
  survey(tolerance);
  share_lines();
}

template <int dim>
void LineSampler<dim>::add_strata(const unsigned int t)
{
  const Tile<dim> &tile = function.tiles[t];
  strata.push_back({t, {}, 0, tile.key, tile.volume});
  if (features.boxes.empty())
    return;
  const Boundary<dim> &boundary = region.domain.boundary();
  features.for_each_near(tile.bounds_in_frame(boundary), [&](const std::size_t i, const TurnedBox &part) {
    if (const double volume = part.extent.volume(dim) * boundary.frame_unit(); volume > 0)
      strata.push_back({t, part, part.extent.shortest_axis(dim), Random(tile.key).stream(i).bits(), volume,
                        features.fineness(i)});
  });
}

template <int dim>
void LineSampler<dim>::survey(const double tolerance)
{
  const unsigned int n = function.degree ? std::clamp(*function.degree, 1U, 2U) : dim == 2 ? 4 : 2;
  const Points<dim> lattice = unit_lattice<dim>(n);
  const Boundary<dim> &boundary = region.domain.boundary();
  struct Seen {
    Range range;
    std::array<TilePoint<dim>, 2> extremes;
    double middle;
  };
  std::vector<Seen> seen(strata.size());
  constexpr std::size_t strata_per_task = 32;
  parallel_runs(strata.size(), strata_per_task, [&](const std::size_t first, const std::size_t count) {
    TilePoints<dim> probes(lattice.size());
    for (std::size_t s = first; s < first + count; ++s) {
      Stratum &stratum = strata[s];
      for (std::size_t i = 0; i < lattice.size(); ++i)
        probes[i] = probe_at(function, place(stratum, lattice[i]));
      const std::vector<double> values = function.values(probes);
      Range &own = seen[s].range;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!(values[i] < own.least || values[i] > own.greatest) ||
            (function.tiles[stratum.tile].is_cut && !boundary.surface().holds(boundary.to_frame(
                                                        points_inside<dim>(function.tiles, {probes[i]})[0]))))
          continue;
        if (values[i] < own.least)
          std::tie(own.least, seen[s].extremes[0]) = std::pair(values[i], probes[i]);
        if (values[i] > own.greatest)
          std::tie(own.greatest, seen[s].extremes[1]) = std::pair(values[i], probes[i]);
      }
      if (!stratum.box)
        stratum.axis = most_varying_axis<dim>(values, n, stratum.key);
      // Proportional to the squared height of a layer times its length or area.
      const auto [low, high] = std::minmax_element(values.begin(), values.end());
      stratum.layer = std::pow(*high - *low, 2) * std::pow(stratum.volume, (dim - 1.) / dim);
      seen[s].middle = values[values.size() / 2];
    }
  });

  Range range;
  for (const Seen &part : seen)
    range = {std::min(range.least, part.range.least), std::max(range.greatest, part.range.greatest)};
  range = range.over(region.communicator);
  // Among equal extremes the key decides, and not the rank.
  for (const int end : {0, 1}) {
    std::pair<double, std::size_t> best{HUGE_VAL, 0};
    for (std::size_t s = 0; s < strata.size(); ++s)
      if (end == 0 ? seen[s].range.least == range.least : seen[s].range.greatest == range.greatest)
        best = std::min(best, {Random(strata[s].key).uniform(), s});
    if (region.communicator.min(best.first) == best.first && best.first < HUGE_VAL && !range.empty())
      extreme_places.push_back(seen[best.second].extremes[end]);
  }
  // A constant still has rounding.
  noise =
      std::max((tolerance > 0 ? std::min(least_layer_height, tolerance) : least_layer_height) * range.width(),
               value_rounding * range.size());
  std::vector<Sum> own(3);
  for (std::size_t s = 0; s < strata.size(); ++s)
    for (int power = 0; power < 3; ++power)
      own[power] += strata[s].volume * std::pow(seen[s].middle - range.least, power);
  const std::vector<double> moments = region.communicator.totals(own);
  const double variance = moments[2] / moments[0] - std::pow(moments[1] / moments[0], 2);
  negligible = unresolved_share * tolerance * tolerance *
               std::max(variance, least_variance * range.width() * range.width());
}

template <int dim>
void LineSampler<dim>::share_lines()
{
  enum Total : std::size_t { layer, volume, n_tiles, n_boxes, n_totals };
  std::vector<Sum> own(n_totals);
  for (const Stratum &stratum : strata) {
    own[layer] += stratum.layer;
    own[volume] += stratum.volume;
    own[stratum.box ? n_boxes : n_tiles] += 1;
  }
  const std::vector<double> totals = region.communicator.totals(own);
  // An equal share for each tile passes on what the mesh's adaptation has learnt.
  const double by_count = lines_by_count / (totals[n_boxes] > 0 ? 2 : 1);
  for (Stratum &stratum : strata) {
    const double by_volume = stratum.volume / totals[volume];
    const double by_layer = totals[layer] > 0 ? stratum.layer / totals[layer] : 0;
    layers[stratum.tile] += by_layer;
    stratum.share = stratum.first_share = lines_by_layer * (totals[layer] > 0 ? by_layer : by_volume) +
                                          lines_by_volume * by_volume +
                                          by_count / totals[stratum.box ? n_boxes : n_tiles];
  }
}

template <int dim>
void LineSampler<dim>::learn(const Samples<dim> &samples, const std::vector<double> &sums)
{
  LSNN_ASSERT(sums.size() <= samples.strata.size(), "each sum belongs to a line of the samples");
  for (std::size_t l = 0; l < sums.size(); ++l)
    strata[samples.strata[l]].second_moment += strata[samples.strata[l]].share * sums[l] * sums[l];
  // The variance is least if each stratum's share is proportional to the root of its second moment.
  Sum own;
  for (const Stratum &stratum : strata)
    own += std::sqrt(stratum.second_moment);
  const double total = region.communicator.total(own);
  if (total > 0 && std::isfinite(total))
    for (Stratum &stratum : strata)
      stratum.share = (stratum.first_share + std::sqrt(stratum.second_moment) / total) / 2;
}

template <int dim>
TilePoint<dim> LineSampler<dim>::place(const Stratum &stratum, const Point<dim> &shares) const
{
  if (!stratum.box)
    return {stratum.tile, shares};
  const Point<dim> point = region.domain.boundary().to_physical(stratum.box->at(to_vertex(shares)));
  return {stratum.tile, function.tiles[stratum.tile].unit_coordinates(point)};
}

template <int dim>
void LineSampler<dim>::add_point(const Stratum &stratum, const Point<dim> &shares, const double weight,
                                 Samples<dim> &samples) const
{
  const Tile<dim> &tile = function.tiles[stratum.tile];
  const TilePoint<dim> where = place(stratum, shares);
  if (clamped(where).unit != where.unit)
    return;
  const Point<dim> point = tile.map(where.unit);
  const double fineness = features.fineness_at(region.domain.boundary().to_frame(point));
  if (!stratum.box && fineness > 0)
    return;
  samples.places.push_back(where);
  samples.points.push_back(point);
  samples.weights.push_back(
      weight * (stratum.box ? stratum.volume * stratum.fineness / std::max(fineness, stratum.fineness)
                            : std::abs(dealii::determinant(tile.tangents(where.unit)))));
}

template <int dim>
Samples<dim> LineSampler<dim>::draw(const double n_lines, const Random &random) const
{
  constexpr double golden_ratio = 0.6180339887498949;
  std::vector<SampleLine<dim>> lines;
  for (std::size_t s = 0; s < strata.size(); ++s) {
    const unsigned int axis = strata[s].axis;
    Random own = random.stream(strata[s].key);
    const double expected = n_lines * strata[s].share;
    // Rounding at random keeps the expected number of lines, also where that is below one.
    const auto count = static_cast<unsigned int>(expected + own.uniform());
    const double shift = own.uniform();
    for (unsigned int k = 0; k < count; ++k) {
      Point<dim> start;
      start[(axis + 1) % dim] = (k + own.uniform()) / count;
      if constexpr (dim == 3)
        start[(axis + 2) % dim] = std::fmod(shift + k * golden_ratio, 1.);
      lines.push_back({s, start, axis, 1 / (expected < 1 ? expected : count), own.stream(k), 0, {}});
    }
  }
  constexpr std::size_t lines_per_task = 64;
  std::vector<Samples<dim>> parts((lines.size() + lines_per_task - 1) / lines_per_task);
  parallel_runs(lines.size(), lines_per_task, [&](const std::size_t first, const std::size_t count) {
    parts[first / lines_per_task] = sample_on({&lines[first], &lines[first] + count});
  });
  Samples<dim> samples;
  const auto append = [](auto &all, const auto &more) { all.insert(all.end(), more.begin(), more.end()); };
  for (const Samples<dim> &part : parts) {
    for (const std::size_t end : part.line_ends)
      samples.line_ends.push_back(samples.points.size() + end);
    append(samples.places, part.places);
    append(samples.points, part.points);
    append(samples.weights, part.weights);
    append(samples.strata, part.strata);
  }
  return samples;
}

template <int dim>
Samples<dim> LineSampler<dim>::sample_on(std::vector<SampleLine<dim>> lines) const
{
  const auto on_line = [&](const SampleLine<dim> &line, const double t) {
    return probe_at(function, place(strata[line.stratum], line.at(t)));
  };
  find_layers(function, on_line, noise, negligible, lines);

  const Surface &surface = region.domain.boundary().surface();
  const auto in_frame = [&](const Stratum &stratum, const Point<dim> &shares) {
    return stratum.box ? stratum.box->at(to_vertex(shares))
                       : region.domain.boundary().to_frame(function.tiles[stratum.tile].map(shares));
  };
  Samples<dim> samples;
  for (SampleLine<dim> &line : lines) {
    const std::size_t first = samples.points.size();
    const Stratum &stratum = strata[line.stratum];
    const std::vector<Span> parts =
        !function.tiles[stratum.tile].is_cut
            ? std::vector<Span>(1)
            : surface.parts_inside(in_frame(stratum, line.at(0)), in_frame(stratum, line.at(1)));
    for (const auto &[from, to] : graded_intervals(line.layers))
      for (const Span &part : parts)
        if (const double left = std::max(from, part.first), right = std::min(to, part.last);
            left < right || !function.tiles[stratum.tile].is_cut)
          add_point(stratum, line.at(line.random.uniform(left, right)), line.weight * (right - left),
                    samples);
    if (samples.points.size() > first) {
      samples.line_ends.push_back(samples.points.size());
      samples.strata.push_back(line.stratum);
    }
  }
  return samples;
}

template class LineSampler<2>;
template class LineSampler<3>;
} // namespace lsnn
