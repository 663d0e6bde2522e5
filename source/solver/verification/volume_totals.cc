#include "verification/volume_totals.h"

#include "transport/kinetics.h"
#include "verification/volume_rule.h"

namespace lsnn
{
namespace
{
template <int dim>
std::vector<Cubature::Values> volume_terms(const Transport<dim> &transport, const Course &course,
                                           const Points<dim> &points)
{
  using Values = Cubature::Values;
  const Boundary<dim> &boundary = transport.domain.boundary();
  const Coefficients<dim> &coefficients = transport.coefficients;
  const std::vector<double> solution = transport.streamlines.solutions(points, course);
  std::vector<double> reactions, sources, ahead, behind, divergences(points.size());
  coefficients.posed_reaction.unchecked(points, reactions);
  if (coefficients.kinetics)
    sources = coefficients.kinetics->rates(points, solution);
  else
    coefficients.posed_source.unchecked(points, sources);
  for (int d = 0; d < dim; ++d) {
    if (coefficients.velocity[d].constant() || coefficients.is_conservative || coefficients.faces)
      continue;
    const double step = std::max(1e-8, 1e4 * boundary.surface().tolerance()) * boundary.half_width()[d];
    for (const double sign : {1, -1}) {
      Points<dim> shifted = points;
      for (Point<dim> &point : shifted)
        point[d] += sign * step;
      coefficients.velocity[d].unchecked(shifted, sign > 0 ? ahead : behind);
    }
    for (std::size_t i = 0; i < points.size(); ++i)
      divergences[i] += std::isfinite(ahead[i] - behind[i]) ? (ahead[i] - behind[i]) / (2 * step) : 0;
  }
  std::vector<Values> result(points.size(), Values{1});
  for (std::size_t i = 0; i < points.size(); ++i)
    if (const double u = solution[i], net = sources[i] - reactions[i] * u; std::isfinite(net))
      result[i] = {1,
                   u,
                   std::abs(u),
                   net,
                   std::abs(net),
                   std::abs(reactions[i] * u),
                   u * divergences[i],
                   divergences[i]};
  const std::vector<double> densities = coefficients.pore_densities(points);
  for (std::size_t i = 0; i < points.size(); ++i)
    for (double &part : result[i])
      part *= densities[i];
  return result;
}
} // namespace

template <int dim>
std::optional<VolumeTotals> integrate_volume(const Transport<dim> &transport, const Course &course,
                                             const double precision, const Random &random,
                                             const Deadline &deadline)
{
  enum Function : std::size_t { one, value, value_size, made, made_size, gross, stretching, divergence };
  const double noise = transport.streamlines.accuracy().value, volume = transport.pore_volume();
  // Where the source and the reaction cancel, the noise of the streamlines is all that is left of them.
  const auto production_size = [&](const double net, const double decay) {
    return std::max(std::abs(net), 10 * noise * std::abs(decay) / precision);
  };
  const auto aims = [&](const Cubature::Values &rough) {
    Cubature::Values result{};
    result[one] = precision * volume;
    result[value] = precision * net_size(rough[value], rough[value_size]);
    result[made] = precision * production_size(net_size(rough[made], rough[made_size]), rough[gross]);
    return result;
  };
  Cubature cubature = volume_rule<dim>(
      transport, {}, [&](const Points<dim> &points) { return volume_terms(transport, course, points); });
  std::tie(cubature.aims, cubature.rim) = std::pair(aims, std::min(precision, 1e-3));
  const auto sums = cubature.integrate(transport.communicator, random, deadline);
  if (!sums || !((*sums)[one].value > 0))
    return std::nullopt;

  // The volume is known, so a constant comes out exactly.
  const Estimate sampled = (*sums)[one];
  const auto corrected = [&](const std::size_t function, const std::size_t noisy) {
    const Estimate sum = (*sums)[function];
    return Estimate{
        sum.value * volume / sampled.value,
        std::hypot(sum.deviation, sum.value * sampled.deviation / volume, noise * (*sums)[noisy].value)};
  };
  return VolumeTotals{corrected(value, value_size),
                      corrected(made, gross),
                      std::abs((*sums)[value_size].value),
                      production_size((*sums)[made_size].value, (*sums)[gross].value),
                      (*sums)[stretching],
                      (*sums)[divergence]};
}

template std::optional<VolumeTotals> integrate_volume(const Transport<2> &, const Course &, double,
                                                      const Random &, const Deadline &);
template std::optional<VolumeTotals> integrate_volume(const Transport<3> &, const Course &, double,
                                                      const Random &, const Deadline &);
} // namespace lsnn
