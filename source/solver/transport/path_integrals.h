#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace lsnn
{
struct PathSample {
  double reaction = 0, source = 0;
};

/** With $A(t) = \exp(-\int_0^t\gamma)$ over one step of duration T: */
struct PathIntegrals {
  double attenuation; ///< $A(T)$
  double exposure;    ///< $\int A$
  double source;      ///< $\int A f$
  double error;       ///< relative; not finite if a datum is not
};

constexpr std::size_t path_intervals = 8;

/** For a smaller |gamma T|, 1 - exp(-gamma T) loses three digits or more, so expm1 is used. */
constexpr double least_plain_exponent = 1e-3;

/** The closed form: $A = e^{-\gamma T}$, and $\int A = (1 - A)/\gamma$. */
inline PathIntegrals integrate_constant_data(const PathSample data, const double duration)
{
  if (data.reaction == 0)
    return {1, duration, duration * data.source, 0};
  const double exponent = -data.reaction * duration, attenuation = std::exp(exponent);
  const double exposure =
      (std::abs(exponent) > least_plain_exponent ? 1 - attenuation : -std::expm1(exponent)) / data.reaction;
  return {attenuation, exposure, exposure * data.source, 0};
}

/**
 * Simpson's rule on the data at the start and at the ends of `path_intervals` equal parts. `crossing_time` is
 * the time to cross the domain, against which the error of the source's integral is judged; if the source is
 * a thin feature, it is the time to cross that.
 */
inline PathIntegrals integrate_sampled_data(const PathSample start, const double *const reactions,
                                            const double *const sources, const double duration,
                                            const double crossing_time)
{
  const auto equal_to = [](const double *values, const double first) {
    return std::all_of(values, values + path_intervals, [=](const double value) { return value == first; });
  };
  const bool constant_reaction = equal_to(reactions, start.reaction);
  if (constant_reaction && equal_to(sources, start.source))
    return integrate_constant_data(start, duration);

  static_assert(path_intervals == 8, "the rules below are written out for nine nodes");
  using Values = std::array<double, path_intervals + 1>;
  const double h = duration / path_intervals;
  const auto simpson = [h](const Values &v) {
    return h / 3 * (v[0] + v[8] + 4 * (v[1] + v[3] + v[5] + v[7]) + 2 * (v[2] + v[4] + v[6]));
  };
  // The fourth differences of both halves, which a jump cannot make cancel.
  const auto defect = [h](const Values &v) {
    return h / 3 *
           (std::abs(v[0] + v[4] - 4 * (v[1] + v[3]) + 6 * v[2]) +
            std::abs(v[4] + v[8] - 4 * (v[5] + v[7]) + 6 * v[6]));
  };

  Values reaction{start.reaction}, attenuation{1}, integrand{start.source};
  std::copy_n(reactions, path_intervals, &reaction[1]);
  const double constant_factor = constant_reaction ? std::exp(-h * start.reaction) : 0;
  double largest_source = std::abs(start.source);
  for (std::size_t k = 1; k <= path_intervals; ++k) {
    // This is 12/h times the integral, over one interval, of the parabola through three nodes.
    const double part = k % 2 == 1 ? 5 * reaction[k - 1] + 8 * reaction[k] - reaction[k + 1]
                                   : 5 * reaction[k] + 8 * reaction[k - 1] - reaction[k - 2];
    attenuation[k] = attenuation[k - 1] * (constant_reaction ? constant_factor : std::exp(-h / 12 * part));
    integrand[k] = attenuation[k] * sources[k - 1];
    largest_source = std::max(largest_source, std::abs(sources[k - 1]));
  }

  const double source_scale = largest_source * std::min(crossing_time, 1 / std::abs(start.reaction));
  const double error = defect(reaction) + defect(integrand) / std::max(source_scale, 1e-300);
  return {attenuation.back(), simpson(attenuation), simpson(integrand), error};
}
} // namespace lsnn
