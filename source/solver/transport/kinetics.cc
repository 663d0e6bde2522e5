// A step splits the rate into its linear part in u and the rest, and takes the exponential Runge-Kutta rule
// of Cox and Matthews (2002). That is exact for a linear rate, and stays stable however stiff the reaction
// is. One whole step and two halves give the error.

#include "transport/kinetics.h"

#include "base/errors.h"
#include "symbolic/calculus.h"

namespace lsnn
{
namespace
{
/** For u' = rate(t, u), whose derivative by u is about `slope`. `first` is the rate at the start. */
template <typename Rate>
double exponential_step(const Rate &rate, const double t, const double u, const double first,
                        const double slope, const double h)
{
  // phi_k(z) is the sum of z^j / (j + k)!. For a small z, the recurrence would cancel.
  const double z = slope * h;
  double phi_3 = 0;
  for (int j = 9; j >= 0 && std::abs(z) < 0.3; --j)
    phi_3 = 1. / 6 + phi_3 * z / (j + 4);
  const double phi_1 = phi_3 > 0 ? 1 + z * (0.5 + z * phi_3) : std::expm1(z) / z,
               phi_2 = phi_3 > 0 ? 0.5 + z * phi_3 : (phi_1 - 1) / z;
  phi_3 = phi_3 > 0 ? phi_3 : (phi_2 - 0.5) / z;
  const double growth = std::exp(z / 2), half = h * phi_1 / (1 + growth);
  const auto rest = [&](const double share, const double change) {
    return rate(t + share * h, u + change) - slope * change;
  };
  const double second = rest(0.5, half * first), third = rest(0.5, half * second),
               fourth = rest(1, half * (growth * first + 2 * third - first));
  return u + h * ((phi_1 - 3 * phi_2 + 4 * phi_3) * first + (2 * phi_2 - 4 * phi_3) * (second + third) +
                  (4 * phi_3 - phi_2) * fourth);
}

/** A value on its way downstream. */
struct Reacting {
  double u, largest = std::abs(u), log_gain = 0;

  /** Returns the time up to which it has got, which is `end` unless it has failed. */
  template <typename Rate>
  double advance(const Rate &rate, const double end, const double accuracy)
  {
    constexpr double nudge = 1e-7, most_growth = 2, too_large = 1e100;
    constexpr int most_attempts = 100'000;
    double t = 0, h = end;
    for (int attempt = 0; t < end && attempt < most_attempts && std::abs(u) < too_large; ++attempt) {
      const double first = rate(t, u),
                   change = std::copysign(nudge, u) *
                            std::max({std::abs(u), least_reacting_share * largest, 1e-150});
      double slope = (rate(t, u + change) - first) / change;
      slope = std::isfinite(slope) ? slope : 0;
      if (!std::isfinite(first))
        break;
      // A value at an unstable equilibrium stays there, however long the step.
      const bool is_idle = first == 0 && rate((t + end) / 2, u) == 0 && rate(end, u) == 0 && slope > 0;
      h = std::min({h, end - t, slope > 0 && !is_idle ? most_growth / slope : HUGE_VAL});
      const double used = is_idle ? 0 : slope, whole = exponential_step(rate, t, u, first, used, h),
                   middle = exponential_step(rate, t, u, first, used, h / 2),
                   fine = exponential_step(rate, t + h / 2, middle, rate(t + h / 2, middle), used, h / 2);
      const double size = std::max({std::abs(u), std::abs(fine), least_reacting_share * largest}),
                   error = size > 0 ? std::abs(fine - whole) / (accuracy * size) : 0;
      // A step as short as the rounding of the time passes a jump of the rate, unless u leaps in it.
      const bool is_shortest = h < 1e-14 * t || h < 1e-200 * end;
      if (error <= 1 || (is_shortest && std::abs(fine - u) <= accuracy * largest)) {
        std::tie(u, t) = std::pair(fine, h < end - t ? t + h : end);
        largest = std::max(largest, std::abs(u));
        log_gain += slope * h;
      } else if (std::isnan(error) && u != 0 && std::abs(u) < least_reacting_share * largest)
        u = 0; // It is used up, and a root of it has no value beyond that.
      else if (is_shortest)
        break;
      h *= std::isfinite(error) ? std::clamp(0.85 * std::pow(error + 1e-10, -0.2), 0.2, 10.) : 0.2;
      if (t + h == t && t < end && error <= 1)
        break;
    }
    return std::abs(u) < too_large ? t : std::nextafter(t, 0.);
  }
};

template <int dim>
Coefficient<dim> outline_of(const Coefficient<dim> &reaction, const Coefficient<dim> &source)
{
  // Uneven factors keep parts from cancelling.
  constexpr double next_factor = 0.9371;
  auto sum = number_formula(0);
  for (const Coefficient<dim> *const datum : {&reaction, &source})
    for (const auto &part : datum->any_formula() != nullptr ? parts_without_unknown(*datum->any_formula())
                                                            : std::vector<std::shared_ptr<const Formula>>())
      sum =
          combined(Operation::add, *combined(Operation::multiply, *sum, *number_formula(next_factor)), *part);
  Coefficient<dim> parts("Source", function_of<dim>({sum}));
  const Coefficient<dim> &sampled = reaction.any_formula() == nullptr ? reaction : source;
  if (sampled.any_formula() != nullptr)
    return parts;
  return {"Source", std::make_shared<const ListFunction<dim>>([=](const Points<dim> &points,
                                                                  std::vector<double> &values) {
            std::vector<double> more;
            sampled.unchecked(points, values);
            parts.unchecked(points, more);
            std::transform(values.begin(), values.end(), more.begin(), values.begin(), std::plus());
          })};
}
} // namespace

template <int dim>
Kinetics<dim>::Kinetics(const Coefficient<dim> &reaction, const Coefficient<dim> &source,
                        Coefficient<dim> divergence)
    : outline(outline_of(reaction, source)), reaction(reaction), source(source),
      divergence(std::move(divergence))
{
}

template <int dim>
auto Kinetics<dim>::carry(const Way &way, const double u, const double accuracy) const -> Carried
{
  Points<dim> point(1);
  std::vector<double> solution(1), value(1);
  const bool needs_places = !outline.constant() || !divergence.constant();
  const auto datum_at = [&](const SolutionFunction<dim> &function) {
    if (!function.datum.constant())
      function.unchecked(point, solution, value);
    return function.datum.constant().value_or(value[0]);
  };
  Reacting state{u};
  for (auto step = way.rbegin(); step != way.rend(); ++step) {
    const auto rate = [&](const double t, const double v) {
      // A step's ends may lie just beyond a jump of the data.
      constexpr double inset = 1e-8;
      if (needs_places)
        point[0] =
            to_point<dim>(step->place(std::clamp(step->end - t, inset * step->end, (1 - inset) * step->end)));
      solution[0] = v;
      double made = step->time_unit > 0 ? datum_at(source) : 0;
      made -= step->time_unit > 0 ? datum_at(reaction) * v : 0;
      if (!divergence.constant())
        divergence.unchecked(point, value);
      return step->time_unit * (made - divergence.constant().value_or(value[0]) * v) + step->brought -
             step->mixing * v;
    };
    state.u *= step->factor;
    state.log_gain += std::log(step->factor);
    if (const double reached = state.advance(rate, step->end, accuracy); reached < step->end)
      return {NAN, HUGE_VAL, step->place(step->end - reached), state.u};
  }
  return {state.u, std::exp(state.log_gain)};
}

template <int dim>
void Kinetics<dim>::refuse(const Carried &failure) const
{
  const Point<dim> place = to_point<dim>(failure.place);
  const bool has_rate = std::isfinite(rates({place}, {failure.last * (1 + 1e-6)})[0] +
                                      rates({place}, {failure.last * (1 - 1e-6)})[0]);
  throw entry_error(
      (source.has_unknown() ? source : reaction).datum.entry(),
      has_rate || std::abs(failure.last) > 1e50
          ? "the solution blows up at " + to_string(place) +
                format(": u has reached %.3g there, and its rate outgrows any step. Check the signs, or end "
                       "the domain short of it.",
                       failure.last)
          : "the rate has no finite value at " + to_string(place) +
                format(", where u reaches %.6g. Guard a root or a logarithm, as in sqrt(max(u, 0)).",
                       failure.last));
}

template <int dim>
std::vector<double> Kinetics<dim>::rates(const Points<dim> &points, const std::vector<double> &solution) const
{
  std::vector<double> result, decay;
  source.unchecked(points, solution, result);
  reaction.unchecked(points, solution, decay);
  for (std::size_t i = 0; i < points.size(); ++i)
    result[i] -= decay[i] * solution[i];
  return result;
}

template class Kinetics<2>;
template class Kinetics<3>;
} // namespace lsnn
