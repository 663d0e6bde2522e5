// Measures an approximation against the reference by sequential sampling.
//
// 1. Draw a batch of random lines, and evaluate both at their points.
// 2. Estimate the error and its standard deviation from all batches so far.
// 3. Stop if that settles the question. Otherwise, direct more lines to where the error was, and repeat.
//
// The tolerance is met if the estimate lies below it by `confidence_deviations` standard deviations.

#include "verification/verifier.h"

#include "base/assertion.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** In lines over all ranks. They bound the cost of a measurement, and of one batch. */
constexpr double most_lines = 48'000, largest_batch = 8'000;
/** The relative standard deviation of a figure that is reported. */
constexpr double wanted_precision = 0.025;

/** A relative error below this is taken for rounding. */
constexpr double rounding_error_level = 1e-9;

/** Rounding leaves an error without a pattern, which more points do not pin down. */
bool is_precise(const TrueError &error)
{
  return error.uncertainty <= wanted_precision * error.relative_l2 ||
         error.relative_l2 < rounding_error_level;
}

/** As a share of n. Multiples of the golden ratio spread evenly around a circle. */
constexpr double golden_stride = 0.618;

/** The numbers below n, in an order of which every first part is spread evenly over them. */
std::vector<std::size_t> scattered(const std::size_t n)
{
  auto stride = static_cast<std::size_t>(golden_stride * static_cast<double>(n)) + 1;
  while (std::gcd(stride, n) > 1 && n > 0)
    ++stride;
  std::vector<std::size_t> order(n);
  for (std::size_t i = 1; i < n; ++i)
    order[i] = (order[i - 1] + stride) % n;
  return order;
}

/** The clock is read after at most this many points. */
constexpr int verifier_batch = 4096;

/** Fills in the reference from point `first` on. If time runs out, the points that have one stand for all. */
template <int dim>
void add_reference(const Reference<dim> &reference, const std::size_t first, const Deadline &deadline,
                   Comparison<dim> &comparison)
{
  LSNN_ASSERT(first <= comparison.points.size(), "only points that exist have a reference");
  const std::size_t n = comparison.points.size() - first;
  const std::vector<std::size_t> order = scattered(n);
  comparison.reference.resize(first + n);
  const std::size_t done =
      deadline.pace(n, verifier_batch, [&](const std::size_t start, const std::size_t count) {
        Points<dim> points(count);
        for (std::size_t k = 0; k < count; ++k)
          points[k] = comparison.points[first + order[start + k]];
        const std::vector<double> values = reference.at(points);
        for (std::size_t k = 0; k < count; ++k)
          comparison.reference[first + order[start + k]] = values[k];
      });
  comparison.is_hurried = comparison.is_hurried || done < n;
  // Ranks own different parts of the domain, so each keeps its total weight. A later batch is given up.
  for (std::size_t k = 0; k < n && done < n; ++k) {
    const std::size_t i = first + order[k];
    comparison.weights[i] *= k < done ? static_cast<double>(n) / static_cast<double>(done) : 0;
    comparison.reference[i] = k < done ? comparison.reference[i] : NAN;
  }
}

/** Each batch enters with its number of lines as its weight. */
template <int dim>
void append_batch(const TiledFunction<dim> &solution, const Samples<dim> &samples, const double factor,
                  Comparison<dim> &comparison)
{
  for (const std::size_t end : samples.line_ends)
    comparison.line_ends.push_back(comparison.points.size() + end);
  comparison.points.insert(comparison.points.end(), samples.points.begin(), samples.points.end());
  for (const double weight : samples.weights)
    comparison.weights.push_back(factor * weight);
  const std::vector<double> values = solution.values(samples.places);
  comparison.values.insert(comparison.values.end(), values.begin(), values.end());
}

template <int dim>
void drop_from(const std::size_t first, Comparison<dim> &comparison)
{
  comparison.points.resize(first);
  for (std::vector<double> *column : {&comparison.weights, &comparison.values, &comparison.reference})
    column->resize(first);
  while (!comparison.line_ends.empty() && comparison.line_ends.back() > first)
    comparison.line_ends.pop_back();
}

/** The integrals of the squared error over the lines from point `first` on, in the square of `unit`. */
template <int dim>
std::vector<double> line_errors(const Comparison<dim> &comparison, const std::size_t first,
                                const Samples<dim> &samples, const double unit)
{
  std::vector<double> sums(samples.line_ends.size());
  for (std::size_t l = 0, i = first; l < sums.size(); ++l)
    for (; i < first + samples.line_ends[l]; ++i)
      if (!std::isnan(comparison.reference[i]))
        sums[l] +=
            comparison.weights[i] * std::pow((comparison.values[i] - comparison.reference[i]) / unit, 2);
  return sums;
}

/** Without a tolerance, layers are resolved as for this relative error. */
constexpr double default_resolution = 1e-3;

/**
 * Acceptance needs enough lines for so many to meet a patch that is one tolerance wide, within these bounds.
 */
constexpr int least_lines_2d = 1'000, least_lines_3d = 1'500, lines_per_wrong_patch = 8;
constexpr double most_lines_to_accept = 16'000.;

/** In standard deviations. A normal estimate is too low by more in 0.6% of all cases. */
constexpr double confidence_deviations = 2.5;

/**
 * A miss is measured to this relative deviation, or with this many lines, since it only steers the training.
 */
constexpr int rough_lines = 1'500;
constexpr double rough_precision = 0.1;

/**
 * Up to so many lines are spent on an error below this share of its bound. Above it, even the wanted
 * precision would hardly confirm the tolerance.
 */
constexpr double undecided_lines = 8'000., hopeful_excess = 0.93;

/**
 * A measurement without a verdict trusts its deviation only after so many lines, and draws so many at first.
 */
constexpr int least_measured_lines = 4'000, first_measured_lines = 1'000;
} // namespace

/**
 * Adds batches, each of about half the lines so far, until `is_enough(error, n_lines)`, or until the
 * time is up.
 */
template <int dim>
template <typename Test>
TrueError Verifier<dim>::sample(const TiledFunction<dim> &solution, const Reference<dim> &reference,
                                const double first_lines, const Test &is_enough, const Random &random,
                                const Deadline &deadline)
{
  const Communicator &communicator = region.communicator;
  LineSampler<dim> sampler(solution, region, tolerance > 0 ? tolerance : default_resolution);
  const double volume = volume_of(solution.tiles, communicator);
  last = {};
  last_kind = reference.kind();
  // Extremes sit in corners, which random points miss; the reference must get its chance there too.
  last.points = points_inside(solution.tiles, sampler.extremes());
  last.values = solution.values(sampler.extremes());
  for (const auto &[point, value] : solution.peaks) {
    last.points.push_back(point);
    last.values.push_back(value);
  }
  last.weights.resize(last.points.size());
  last.line_ends.push_back(last.points.size());

  LSNN_ASSERT(last.values.size() == last.points.size(), "each extreme has one value");
  TrueError error;
  double n_lines = 0, unit = 1;
  for (std::uint64_t batch = 0; n_lines < most_lines; ++batch) {
    const double more = std::clamp(n_lines / 2, std::min(first_lines, largest_batch), largest_batch);
    const std::size_t first = last.points.size();
    Samples<dim> samples;
    communicator.together([&] {
      samples = sampler.draw(more, random.stream(batch));
      append_batch(solution, samples, more / volume, last);
      add_reference(reference, last.reference.size(), deadline, last);
    });
    const bool is_late = communicator.max(last.is_hurried ? 1 : 0) > 0;
    if (is_late && batch > 0) {
      drop_from(first, last);
      return last.error(noise, communicator);
    }
    error = last.error(noise, communicator);
    if (is_late || is_enough(error, n_lines += more))
      break;
    unit = batch == 0 && error.size > 0 ? error.size : unit;
    sampler.learn(samples, line_errors(last, first, samples, unit));
  }
  return error;
}

template <int dim>
double Verifier<dim>::excess(const TrueError &error) const
{
  return std::max(error.relative_l2, error.over_variation / variation_allowance) / tolerance;
}

template <int dim>
Verdict Verifier<dim>::judge(const TiledFunction<dim> &solution, const Random &random,
                             const Deadline &deadline, const double first_lines)
{
  const double least_lines =
      (dim == 2 ? least_lines_2d : least_lines_3d) * (region.features.boxes.empty() ? 1 : dim);
  // A wrong patch beside a jump holds the whole error if it is about one tolerance wide. Several lines must
  // meet it.
  const double lines_to_accept =
      std::clamp(lines_per_wrong_patch / tolerance, least_lines, most_lines_to_accept);
  const auto is_below = [&](const TrueError &error) {
    const double margin = error.relative_l2 > 0 ? excess(error) * error.uncertainty / error.relative_l2
                                                : error.uncertainty / tolerance;
    return tolerance > 0 && excess(error) + confidence_deviations * margin <= 1;
  };
  const auto is_decided = [&](const TrueError &error, const double n_lines) {
    if (is_below(error))
      return n_lines >= lines_to_accept && is_precise(error);
    // Near the tolerance, more training is cheaper than certainty.
    const bool is_rough = n_lines < rough_lines && error.uncertainty > rough_precision * error.relative_l2;
    return n_lines >= std::max(undecided_lines, lines_to_accept) ||
           !(excess(error) <= hopeful_excess || is_rough);
  };
  const TrueError error =
      sample(solution, Reference<dim>(equation), first_lines, is_decided, random, deadline);
  return {error, excess(error), is_below(error)};
}

template <int dim>
void Verifier<dim>::measure(const TiledFunction<dim> &solution, const Reference<dim> &reference,
                            const Random &random, const Deadline &deadline)
{
  const auto is_enough = [](const TrueError &error, const double n_lines) {
    return n_lines >= least_measured_lines && is_precise(error);
  };
  sample(solution, reference, first_measured_lines, is_enough, random, deadline);
}

template <int dim>
void Verifier<dim>::sample_reference(const std::vector<Tile<dim>> &tiles, const Random &random,
                                     const Deadline &deadline)
{
  TiledFunction<dim> zero;
  zero.tiles = tiles;
  zero.evaluate = [](const auto &, const TilePoints<dim> &places) {
    return std::vector<double>(places.size());
  };
  sample(
      zero, Reference<dim>(equation), first_measured_lines, [](const TrueError &, double) { return true; },
      random, deadline);
  for (std::size_t i = 0; i < last.values.size(); ++i)
    last.values[i] = std::isnan(last.reference[i]) ? 0 : last.reference[i];
}

template <int dim>
TrueError Verifier<dim>::report(const TiledFunction<dim> &solution, const Reference<dim> &reference,
                                const Random &random, const Deadline &deadline) const
{
  Comparison<dim> comparison = last;
  if (reference.kind() != last_kind)
    region.communicator.together([&] { add_reference(reference, 0, deadline.share(0.7), comparison); });
  TrueError error = comparison.error(noise, region.communicator);
  if (const auto graph =
          solution.gradients ? equation.graph_error(solution, comparison, random, deadline) : std::nullopt)
    std::tie(error.relative_graph_norm, error.graph_uncertainty) = std::pair(graph->value, graph->deviation);
  return error;
}

template class Verifier<2>;
template class Verifier<3>;
} // namespace lsnn
