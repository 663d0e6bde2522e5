// With the reference u, the error e = v - u and the weights w, the squared error is E = sum w e^2, and
//
//     relative_l2 = sqrt(E / sum w u^2),   over_variation = sqrt(E / sum w (u - mean u)^2).
//
// If line l adds E_l to E, the variance of E is estimated by sum E_l^2. The root halves
// a relative deviation, so
//
//     uncertainty = relative_l2 * sqrt(sum E_l^2) / (2 E).

#include "verification/true_error.h"

#include "base/assertion.h"
#include "transport/trace.h"

namespace lsnn
{
namespace
{
/**
 * How far the approximation leaves the reference's range, as a share of that range or of a constant's size.
 */
double overshoot(const Range &solution, const Range &reference, const bool is_constant)
{
  const double excess =
      std::max({0., reference.least - solution.least, solution.greatest - reference.greatest});
  return reference.empty() ? 0
                           : excess / (!is_constant           ? reference.width()
                                       : reference.size() > 0 ? reference.size()
                                                              : 1);
}
} // namespace

template <int dim>
TrueError Comparison<dim>::error(const double noise, const Communicator &communicator) const
{
  LSNN_ASSERT(weights.size() == values.size() && reference.size() == values.size(),
              "each value has a weight and a reference");
  Range value_range, reference_range;
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!std::isnan(reference[i])) {
      value_range.include(values[i]);
      reference_range.include(reference[i]);
    }
  value_range = value_range.over(communicator);
  reference_range = reference_range.over(communicator);
  // Sums are taken in this unit, so that fourth powers stay within doubles.
  const double unit = reference_range.size() > 0 ? reference_range.size() : 1;
  const double least = reference_range.empty() ? 0 : reference_range.least / unit;

  enum Part : std::size_t {
    volume,
    unknown,
    unreached,
    n_points,
    error_1,
    norm_1,
    error_2,
    norm_2,
    spread,
    above_1,
    above_2,
    n_sums
  };
  std::vector<Sum> own(n_sums);
  std::size_t i = 0;
  for (const std::size_t end : line_ends) {
    double on_line = 0;
    for (; i < end; ++i) {
      const double w = weights[i], u = reference[i] / unit, e = values[i] / unit - u;
      own[is_unreached(reference[i]) ? unreached : std::isnan(u) ? unknown : volume] += w;
      if (std::isnan(u))
        continue;
      own[n_points] += 1;
      on_line += w * e * e;
      own[error_1] += w * std::abs(e);
      own[norm_1] += w * std::abs(u);
      own[norm_2] += w * u * u;
      own[above_1] += w * (u - least);
      own[above_2] += w * (u - least) * (u - least);
    }
    own[error_2] += on_line;
    own[spread] += on_line * on_line; // as if the lines were independent, which overstates the variance
  }
  const std::vector<double> sums = communicator.totals(own);

  TrueError result;
  if (sums[unreached] > 0)
    result.unreached_share = sums[unreached] / (sums[unreached] + sums[unknown] + sums[volume]);
  if (sums[volume] == 0) {
    result.relative_l2 = result.relative_l1 = result.over_variation = result.uncertainty = 1;
    return result;
  }
  const double variation = sums[above_2] - sums[above_1] * sums[above_1] / sums[volume];
  const bool is_constant = reference_range.width() <= noise * unit || !(variation > 0);
  result.range = reference_range;
  result.size = unit * std::sqrt(sums[norm_2] / sums[volume]);
  result.variation = is_constant ? result.size : unit * std::sqrt(variation / sums[volume]);
  result.relative_l2 = std::sqrt(sums[error_2] / (sums[norm_2] > 0 ? sums[norm_2] : sums[volume]));
  result.mean_size = unit * sums[norm_1] / sums[volume];
  result.relative_l1 = sums[error_1] / (sums[norm_1] > 0 ? sums[norm_1] : sums[volume]);
  result.over_variation = is_constant ? result.relative_l2 : std::sqrt(sums[error_2] / variation);
  result.overshoot = overshoot(value_range, reference_range, is_constant);
  result.unknown_share = sums[unknown] / (sums[unknown] + sums[volume]);
  if (sums[error_2] > 0)
    result.uncertainty = result.relative_l2 * std::sqrt(sums[spread]) / sums[error_2] / 2;
  // N points may well miss a wholly wrong patch of 1/N of the domain, whose error is 1/sqrt(N).
  if (communicator.max(is_hurried ? 1 : 0) > 0)
    result.uncertainty = std::max(result.uncertainty, 1 / std::sqrt(sums[n_points]));
  return result;
}

template struct Comparison<2>;
template struct Comparison<3>;
} // namespace lsnn
