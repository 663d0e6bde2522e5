// With the error e = v - u and the residual r = beta.grad v + gamma v - f, the error's derivative is r -
// gamma e. So its square in the graph norm is the integral of
//
//     r^2   +   e^2 - 2 gamma e r + gamma^2 e^2.
//
// The first term lies in ramps that are far thinner than the L2 error needs to resolve. It needs no
// streamline, and gets lines of its own that are bisected to the end. The rest comes from the points of the
// L2 error.

#include "verification/graph_error.h"

#include "discretization/line_sampler.h"

namespace lsnn
{
struct GraphTerms {
  double residual, reaction, source;
};

namespace
{
template <int dim>
std::vector<GraphTerms> graph_terms(const Coefficients<dim> &coefficients, const TiledFunction<dim> &solution,
                                    const Points<dim> &points, const std::vector<double> &values)
{
  const std::vector<double> gradients = solution.gradients(coordinates_of(points));
  const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(points);
  const std::vector<double> reaction = coefficients.reaction.at(points),
                            source = coefficients.source.at(points);
  std::vector<GraphTerms> terms(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    terms[i] = {reaction[i] * values[i] - source[i], reaction[i], source[i]};
    for (int d = 0; d < dim; ++d)
      terms[i].residual += velocity[i][d] * gradients[i * dim + d];
  }
  return terms;
}

/** The mean of r^2, in the square of `unit`. */
template <int dim>
Estimate mean_squared_residual(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                               const double unit, const Random &random, const Deadline &deadline)
{
  // The lines of one batch and of all, and the relative deviation that is wanted of the root. A batch is
  // large, since a
  // short piece of a very thin ramp can hold much of the integral.
  constexpr double batch_lines = 2000, most_lines = 6000, precision = 0.05;
  // As a relative L2 error. It is so small that every ramp is resolved.
  constexpr double resolution = 1e-7;
  const Communicator &communicator = transport.communicator;
  LineSampler<dim> sampler(solution, transport, resolution);
  const double volume = volume_of(solution.tiles, communicator);
  Estimate sum;
  double n_batches = 0;
  do {
    std::vector<double> lines;
    std::vector<Sum> own(2);
    Samples<dim> samples;
    communicator.together([&] {
      samples = sampler.draw(batch_lines, random.stream(static_cast<std::uint64_t>(n_batches)));
      const std::vector<GraphTerms> terms =
          graph_terms(transport.coefficients, solution, samples.points, solution.values(samples.places));
      Points<dim> firsts;
      for (std::size_t l = 0, i = 0; l < samples.line_ends.size(); ++l) {
        // A line counts as reached if the point that adds most to it is.
        double largest = -1;
        for (lines.emplace_back(), firsts.emplace_back(); i < samples.line_ends[l]; ++i) {
          const double part = samples.weights[i] / volume * std::pow(terms[i].residual / unit, 2);
          lines[l] += part;
          if (part > largest)
            std::tie(largest, firsts[l]) = std::pair(part, samples.points[i]);
        }
      }
      const std::vector<bool> is_unreached = transport.streamlines.unreached(firsts);
      for (std::size_t l = 0; l < lines.size(); ++l) {
        lines[l] = is_unreached[l] ? 0 : lines[l];
        own[0] += lines[l];
        own[1] += lines[l] * lines[l];
      }
    });
    const std::vector<double> moments = communicator.totals(own);
    sampler.learn(samples, lines);
    sum += {moments[0], std::sqrt(moments[1])};
  } while (++n_batches * batch_lines < most_lines && sum.deviation > 2 * precision * sum.value &&
           communicator.max(deadline.has_passed() ? 1 : 0) == 0);
  return {sum.value / n_batches, sum.deviation / n_batches};
}
} // namespace

template <int dim>
std::optional<Estimate> graph_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                                    const Comparison<dim> &comparison, const Random &random,
                                    const Deadline &deadline)
{
  const Communicator &communicator = transport.communicator;
  // Sums are taken in this unit, so that fourth powers stay within doubles.
  double unit = 0;
  std::vector<GraphTerms> terms;
  constexpr std::size_t batch = 4096;
  communicator.together([&] {
    deadline.share(0.5).pace(
        comparison.points.size(), batch, [&](const std::size_t first, const std::size_t count) {
          const Point<dim> *const points = &comparison.points[first];
          const double *const values = &comparison.values[first];
          for (const GraphTerms &more : graph_terms(transport.coefficients, solution,
                                                    {points, points + count}, {values, values + count}))
            terms.push_back(more);
        });
  });
  if (communicator.max(terms.size() < comparison.points.size() ? 1 : 0) > 0)
    return std::nullopt;
  for (std::size_t i = 0; i < terms.size(); ++i)
    if (const double u = comparison.reference[i]; !std::isnan(u))
      unit = std::max({unit, std::abs(u), std::abs(terms[i].residual),
                       std::abs(terms[i].source - terms[i].reaction * u)});
  unit = communicator.max(unit);
  unit = unit > 0 ? unit : 1;

  enum Part : std::size_t { volume, reached, rest, spread, norm, n_sums };
  std::vector<Sum> own(n_sums);
  std::size_t i = 0;
  for (const std::size_t end : comparison.line_ends) {
    double on_line = 0;
    for (; i < end; ++i) {
      const double w = comparison.weights[i], u = comparison.reference[i] / unit,
                   e = comparison.values[i] / unit - u;
      own[volume] += w;
      if (std::isnan(u))
        continue;
      const double damping = terms[i].reaction * e;
      own[reached] += w;
      on_line += w * (e * e + damping * (damping - 2 * terms[i].residual / unit));
      own[norm] += w * (u * u + std::pow(terms[i].source / unit - terms[i].reaction * u, 2));
    }
    own[rest] += on_line;
    own[spread] += on_line * on_line;
  }
  const std::vector<double> sums = communicator.totals(own);
  if (!(sums[reached] > 0))
    return std::nullopt;

  const Estimate square = mean_squared_residual(transport, solution, unit, random, deadline) +
                          Estimate{sums[rest] / sums[volume], std::sqrt(sums[spread]) / sums[volume]};
  // The error is absolute if the solution is zero.
  const double scale =
      sums[norm] > 0 ? sums[volume] / sums[norm] : unit * unit * sums[volume] / sums[reached];
  const double error = std::sqrt(scale * std::max(square.value, 0.));
  return Estimate{error, std::sqrt(error * error + scale * square.deviation) - error};
}

template std::optional<Estimate> graph_error(const Transport<2> &, const TiledFunction<2> &,
                                             const Comparison<2> &, const Random &, const Deadline &);
template std::optional<Estimate> graph_error(const Transport<3> &, const TiledFunction<3> &,
                                             const Comparison<3> &, const Random &, const Deadline &);
} // namespace lsnn
