#include "discretization/line_sampler.h"

#include <algorithm>
#include <numeric>

namespace lsnn
{
namespace
{
constexpr unsigned int scan_intervals = 8;
constexpr double longest_interval = 1. / 3;
constexpr double shortest_interval = 1e-7;
constexpr double growth = 2.5;

using Interval = std::pair<double, double>;

template <int dim>
struct Line {
  TilePoint<dim> start;
  unsigned int axis;
  double weight;
  Random random;
  /** An interval over which the function changes by more than this holds a layer. */
  double steep = 0;
  std::vector<Interval> layers;

  TilePoint<dim> at(const double t) const
  {
    TilePoint<dim> point = start;
    point.unit[axis] = t;
    return point;
  }
};

struct Bracket {
  std::size_t line;
  double left, right, at_left, at_right;
};

/** Bisects all lines together, and records the smallest intervals that are still steep. */
template <int dim>
void find_layers(const TiledFunction<dim> &function, const double noise, std::vector<Line<dim>> &lines)
{
  TilePoints<dim> probes;
  for (const Line<dim> &line : lines)
    for (unsigned int k = 0; k <= scan_intervals; ++k)
      probes.push_back(line.at(static_cast<double>(k) / scan_intervals));
  std::vector<double> values = function.values(probes);

  std::vector<Bracket> brackets, next;
  const auto keep_if_steep = [&](const Bracket &bracket) {
    const bool steep = std::abs(bracket.at_right - bracket.at_left) > lines[bracket.line].steep &&
                       bracket.right - bracket.left > shortest_interval;
    if (steep)
      next.push_back(bracket);
    return steep;
  };
  for (std::size_t l = 0; l < lines.size(); ++l) {
    const double *v = &values[l * (scan_intervals + 1)];
    const auto [least, greatest] = std::minmax_element(v, v + scan_intervals + 1);
    lines[l].steep = std::max(noise, (*greatest - *least) / 4);
    for (unsigned int k = 0; k < scan_intervals; ++k)
      keep_if_steep({l, static_cast<double>(k) / scan_intervals, (k + 1.) / scan_intervals, v[k], v[k + 1]});
  }

  while (!next.empty()) {
    brackets = std::exchange(next, {});
    probes.clear();
    for (const Bracket &bracket : brackets)
      probes.push_back(lines[bracket.line].at((bracket.left + bracket.right) / 2));
    values = function.values(probes);
    for (std::size_t i = 0; i < brackets.size(); ++i) {
      const Bracket &b = brackets[i];
      const double middle = (b.left + b.right) / 2;
      const bool left_steep = keep_if_steep({b.line, b.left, middle, b.at_left, values[i]});
      const bool right_steep = keep_if_steep({b.line, middle, b.right, values[i], b.at_right});
      if (!left_steep && !right_steep)
        lines[b.line].layers.emplace_back(b.left, b.right);
    }
  }
}

/** Fills a gap with intervals that grow from the sizes found beyond its two ends. */
void fill_gap(Interval gap, double left_size, double right_size, std::vector<Interval> &intervals)
{
  while (gap.first < gap.second) {
    const bool from_left = left_size <= right_size;
    double &size = from_left ? left_size : right_size;
    size = std::min(growth * size, longest_interval);
    if (gap.second - gap.first < 1.4 * size) {
      intervals.push_back(gap);
      return;
    }
    intervals.push_back(from_left ? Interval(gap.first, gap.first + size)
                                  : Interval(gap.second - size, gap.second));
    (from_left ? gap.first : gap.second) += from_left ? size : -size;
  }
}

std::vector<Interval> cover_line(std::vector<Interval> layers)
{
  std::sort(layers.begin(), layers.end());
  std::vector<Interval> intervals;
  double position = 0, size = 1;
  for (const auto &[left, right] : layers) {
    const double half = (right - left) / 2;
    fill_gap({position, left}, size, half, intervals);
    intervals.emplace_back(left, left + half);
    intervals.emplace_back(left + half, right);
    position = right;
    size = half;
  }
  fill_gap({position, 1}, size, 1, intervals);
  return intervals;
}
} // namespace

template <int dim>
LineSampler<dim>::LineSampler(const TiledFunction<dim> &function, const Communicator &communicator)
    : function(function), axes(function.tiles.size()), layers(axes.size()), first_shares(axes.size()),
      second_moments(axes.size())
{
  const unsigned int n = function.degree ? std::clamp(*function.degree, 1U, 2U) : dim == 2 ? 4 : 2;
  const Points<dim> lattice = unit_lattice<dim>(n);
  double least = std::numeric_limits<double>::max(), greatest = -least, volume = 0;
  extreme_places.resize(axes.empty() ? 0 : 2);

  TilePoints<dim> probes(lattice.size());
  for (unsigned int t = 0; t < axes.size(); ++t) {
    for (std::size_t i = 0; i < lattice.size(); ++i)
      probes[i] = {t, lattice[i]};
    const std::vector<double> values = function.values(probes);
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    if (*low < least)
      std::tie(least, extreme_places[0]) = std::pair(*low, probes[low - values.begin()]);
    if (*high > greatest)
      std::tie(greatest, extreme_places[1]) = std::pair(*high, probes[high - values.begin()]);

    std::array<double, dim> variation{};
    for (std::size_t d = 0, stride = 1; d < dim; ++d, stride *= n + 1)
      for (std::size_t i = 0; i < lattice.size(); ++i)
        if (lattice[i][d] > 0)
          variation[d] += std::abs(values[i] - values[i - stride]);
    // Equal variations must not be told apart by rounding.
    const double most = *std::max_element(variation.begin(), variation.end());
    for (axes[t] = function.tiles[t].key % dim; variation[axes[t]] < 0.9 * most;)
      axes[t] = (axes[t] + 1) % dim;

    // Proportional to the squared height of a layer times its length or area.
    layers[t] = std::pow(*high - *low, 2) * std::pow(function.tiles[t].volume, (dim - 1.) / dim);
    volume += function.tiles[t].volume;
  }

  greatest = communicator.max(greatest);
  least = communicator.min(least);
  noise = std::max(0.004 * (greatest - least), 1e-12 * std::abs(greatest)); // a constant still has rounding
  std::vector<double> totals{std::accumulate(layers.begin(), layers.end(), 0.), volume,
                             static_cast<double>(axes.size())};
  communicator.sum(totals);
  for (std::size_t t = 0; t < axes.size(); ++t) {
    const double volume_share = function.tiles[t].volume / totals[1];
    layers[t] = totals[0] > 0 ? layers[t] / totals[0] : 0;
    // An equal share for each tile passes on what the mesh's adaptation has learnt.
    first_shares[t] =
        0.25 * (totals[0] > 0 ? layers[t] : volume_share) + 0.25 * volume_share + 0.5 / totals[2];
  }
  line_shares = first_shares;
}

template <int dim>
void LineSampler<dim>::learn(const std::vector<double> &squares, const Communicator &communicator)
{
  std::vector<double> total{0};
  for (std::size_t t = 0; t < axes.size(); ++t) {
    second_moments[t] += line_shares[t] * squares[t];
    total[0] += std::sqrt(second_moments[t]);
  }
  communicator.sum(total);
  if (total[0] > 0 && std::isfinite(total[0]))
    for (std::size_t t = 0; t < axes.size(); ++t)
      line_shares[t] = (first_shares[t] + std::sqrt(second_moments[t]) / total[0]) / 2;
}

template <int dim>
Samples<dim> LineSampler<dim>::draw(const double n_lines, const Random &random) const
{
  std::vector<Line<dim>> lines;
  for (unsigned int t = 0; t < axes.size(); ++t) {
    Random own = random.stream(function.tiles[t].key);
    const double expected = n_lines * line_shares[t];
    const auto count = static_cast<unsigned int>(expected + own.uniform());
    const double shift = own.uniform();
    for (unsigned int k = 0; k < count; ++k) {
      Point<dim> start;
      start[(axes[t] + 1) % dim] = (k + own.uniform()) / count;
      if constexpr (dim == 3)
        start[(axes[t] + 2) % dim] = std::fmod(shift + k * 0.6180339887498949, 1.);
      lines.push_back({{t, start}, axes[t], 1 / (expected < 1 ? expected : count), own.stream(k), 0, {}});
    }
  }
  find_layers(function, noise, lines);

  Samples<dim> samples;
  for (Line<dim> &line : lines) {
    const Tile<dim> &tile = function.tiles[line.start.tile];
    for (const auto &[left, right] : cover_line(line.layers)) {
      const TilePoint<dim> place = line.at(line.random.uniform(left, right));
      samples.places.push_back(place);
      samples.points.push_back(tile.map(place.unit));
      samples.weights.push_back(line.weight * (right - left) *
                                std::abs(dealii::determinant(tile.tangents(place.unit))));
    }
    samples.line_ends.push_back(samples.points.size());
  }
  return samples;
}

template class LineSampler<2>;
template class LineSampler<3>;
} // namespace lsnn
