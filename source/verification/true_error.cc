#include "verification/true_error.h"

#include "base/range.h"
#include "discretization/line_sampler.h"

namespace lsnn
{
namespace
{
double overshoot(const Range &solution, const Range &reference)
{
  const double excess =
      std::max({0., reference.least - solution.least, solution.greatest - reference.greatest});
  const double size = reference.size();
  const double range = reference.greatest - reference.least;
  // A constant solution has no range to compare with.
  return excess / (range > 1e-3 * size ? range : size > 0 ? size : 1);
}

/** Integrals of squares. Each batch enters with its number of lines as its weight. */
enum Sum : std::size_t { error, norm, error_variance, derivative_error, derivative_norm, n_sums };

template <int dim>
void add_derivatives(const Coefficients<dim> &coefficients, const TiledFunction<dim> &solution,
                     const Samples<dim> &samples, const std::vector<double> &exact, const double n_lines,
                     std::vector<double> &sums)
{
  const std::vector<double> gradients = solution.gradients(coordinates_of(samples.points));
  const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(samples.points);
  const std::vector<double> reaction = coefficients.reaction.at(samples.points);
  const std::vector<double> source = coefficients.source.at(samples.points);
  for (std::size_t i = 0; i < exact.size(); ++i) {
    if (std::isnan(exact[i]))
      continue;
    const double derivative = source[i] - reaction[i] * exact[i];
    double difference = -derivative;
    for (int d = 0; d < dim; ++d)
      difference += velocity[i][d] * gradients[i * dim + d];
    sums[derivative_error] += n_lines * samples.weights[i] * difference * difference;
    sums[derivative_norm] += n_lines * samples.weights[i] * derivative * derivative;
  }
}

/** Doubles the number of lines until `is_enough(error, n_lines)`. */
template <int dim, typename Test>
TrueError sample_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                       const Reference<dim> &reference, const double first_lines, const Test &is_enough,
                       const Random &random)
{
  constexpr double most_lines = 64'000, largest_batch = 8'000;
  const Communicator &communicator = transport.communicator;
  LineSampler<dim> sampler(solution, communicator);
  Range solution_range, reference_range;
  std::vector<double> own_sums(n_sums), squares;

  const auto add_batch = [&](const double n_lines, const Random &stream) {
    const Samples<dim> samples = sampler.draw(n_lines, stream);
    const std::vector<double> values = solution.values(samples.places), exact = reference.at(samples.points);
    solution_range.include(values);
    reference_range.include(exact);
    squares.assign(solution.tiles.size(), 0);
    std::size_t i = 0;
    for (const std::size_t end : samples.line_ends) {
      double on_line = 0;
      for (; i < end; ++i)
        if (!std::isnan(exact[i])) {
          on_line += n_lines * samples.weights[i] * std::pow(values[i] - exact[i], 2);
          own_sums[norm] += n_lines * samples.weights[i] * exact[i] * exact[i];
        }
      own_sums[error] += on_line;
      own_sums[error_variance] += on_line * on_line; // as if the lines were independent, which overstates it
      squares[samples.places[end - 1].tile] += on_line * on_line;
    }
    if (solution.gradients)
      add_derivatives(transport.coefficients, solution, samples, exact, n_lines, own_sums);
  };

  TrueError result;
  double n_lines = 0;
  for (std::uint64_t batch = 0; n_lines < most_lines; ++batch) {
    const double more = std::clamp(n_lines, first_lines, largest_batch);
    communicator.together([&] { add_batch(more, random.stream(batch)); });
    n_lines += more;

    std::vector<double> sums = own_sums;
    communicator.sum(sums);
    const double scale = sums[norm] > 0 ? sums[norm] : n_lines;
    const double relative_uncertainty =
        sums[error] > 0 ? std::sqrt(sums[error_variance]) / sums[error] / 2 : 0;
    result.relative_l2 = std::sqrt(sums[error] / scale);
    result.uncertainty = relative_uncertainty * result.relative_l2;
    if (solution.gradients)
      result.relative_graph_norm =
          std::sqrt((sums[error] + sums[derivative_error]) / (scale + sums[derivative_norm]));
    if (is_enough(result, n_lines))
      break;
    sampler.learn(squares, communicator);
  }

  // Extremes sit in corners, which random points miss; the reference must get its chance there too.
  communicator.together([&] {
    solution_range.include(solution.values(sampler.extremes()));
    reference_range.include(reference.inside(solution.tiles, sampler.extremes()));
  });
  result.overshoot = overshoot(solution_range.over(communicator), reference_range.over(communicator));
  return result;
}
} // namespace

template <int dim>
TrueError measure_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                        const Reference<dim> &reference, const Random &random, const bool hurried)
{
  const auto is_precise = [hurried](const TrueError &error, double) {
    return hurried || error.uncertainty <= 0.015 * error.relative_l2;
  };
  return sample_error(transport, solution, reference, hurried ? 1'500 : 4'000, is_precise, random);
}

template <int dim>
Verdict judge_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                    const double tolerance, const Random &random, const double first_lines)
{
  const double target = 0.97 * tolerance;
  // A wrong patch of area tolerance^2 can hold the whole error, and few lines would miss it.
  const double lines_to_accept = std::clamp(0.5 / (tolerance * tolerance), 1'500., 16'000.);
  const auto is_below = [&](const TrueError &error) {
    return error.relative_l2 + 2.5 * error.uncertainty <= target;
  };
  const auto is_decided = [&](const TrueError &error, const double n_lines) {
    if (is_below(error))
      return n_lines >= lines_to_accept;
    // Near the target, another round of training is cheaper than certainty.
    const bool is_rough = n_lines < 1'500 && error.uncertainty > 0.1 * error.relative_l2;
    return n_lines >= 2 * lines_to_accept || (error.relative_l2 > 0.95 * target && !is_rough);
  };
  const TrueError error =
      sample_error(transport, solution, Reference<dim>(transport), first_lines, is_decided, random);
  return {error, is_below(error)};
}

template TrueError measure_error(const Transport<2> &, const TiledFunction<2> &, const Reference<2> &,
                                 const Random &, bool);
template TrueError measure_error(const Transport<3> &, const TiledFunction<3> &, const Reference<3> &,
                                 const Random &, bool);
template Verdict judge_error(const Transport<2> &, const TiledFunction<2> &, double, const Random &, double);
template Verdict judge_error(const Transport<3> &, const TiledFunction<3> &, double, const Random &, double);
} // namespace lsnn
