#include "audit/runge_kutta.h"

#include "transport/kinetics.h"

namespace lsnn
{
namespace
{
/** The position, the attenuation and the source's integral. */
template <int dim>
using Unknowns = Tensor<1, dim + 2>;

template <int dim>
Point<dim> position_of(const Unknowns<dim> &y)
{
  return to_point<dim>({y[0], y[1], y[2]});
}

template <int dim>
std::vector<Unknowns<dim>> rates_at(const Coefficients<dim> &data, const std::vector<Unknowns<dim>> &states,
                                    const bool is_forward)
{
  Points<dim> points(states.size());
  std::transform(states.begin(), states.end(), points.begin(), position_of<dim>);
  std::vector<Unknowns<dim>> rates(states.size());
  std::vector<double> values;
  const std::vector<Tensor<1, dim>> velocity = data.unchecked_velocity_at(points);
  for (int k = 0; k < dim + 2; ++k) {
    if (k >= dim)
      (k == dim ? data.reaction : data.source).unchecked(points, values);
    for (std::size_t i = 0; i < states.size(); ++i)
      rates[i][k] = k < dim ? -velocity[i][k] : values[i] * (k == dim ? -states[i][dim] : states[i][dim]);
  }
  if (!is_forward)
    return rates;
  std::transform(states.begin(), states.end(), values.begin(),
                 [](const Unknowns<dim> &y) { return y[dim + 1]; });
  const std::vector<double> made = data.kinetics->rates(points, values);
  for (std::size_t i = 0; i < states.size(); ++i) {
    // The attenuation stays 1. The linear terms are what mixes in, or the divergence.
    const double change = made[i] + rates[i][dim] * values[i] + (data.faces ? rates[i][dim + 1] : 0);
    rates[i] *= -1;
    std::tie(rates[i][dim], rates[i][dim + 1]) = std::pair(0., change);
  }
  return rates;
}

/** One step of the share `part` of each duration, from states with the rates `first`. */
template <int dim>
std::vector<Unknowns<dim>>
classical_step(const Coefficients<dim> &data, const std::vector<Unknowns<dim>> &states,
               const std::vector<Unknowns<dim>> &first, const std::vector<double> &durations,
               const double part, const bool is_forward)
{
  constexpr std::array<double, 4> nodes{0.5, 0.5, 1, 0}, weights{1. / 6, 1. / 3, 1. / 3, 1. / 6};
  std::vector<Unknowns<dim>> ends = states, stage = states, rates = first;
  for (std::size_t k = 0; k < 4; ++k) {
    if (k > 0)
      rates = rates_at(data, stage, is_forward);
    for (std::size_t i = 0; i < states.size(); ++i) {
      ends[i] += weights[k] * part * durations[i] * rates[i];
      stage[i] = states[i] + nodes[k] * part * durations[i] * rates[i];
    }
  }
  return ends;
}

/**
 * How far, in the frame, a step may go from x in a unit direction: up to a thin box, or a quarter through it.
 */
double clearance(const Features &thin, const Vertex &x, const Vertex &direction, double step)
{
  const Vertex reach{step, step, step};
  thin.for_each_near({difference(x, reach), along(x, 1, reach)}, [&](const std::size_t i, const TurnedBox &) {
    if (const Span chord = thin.boxes[i].clip(x, direction, {-HUGE_VAL, HUGE_VAL});
        !chord.empty() && chord.last > 0)
      step = std::min(step, std::max(0.9 * chord.first,
                                     std::max(chord.length(), thinnest_side(thin.boxes[i].extent)) / 4));
  });
  return step;
}
} // namespace

template <int dim>
auto RungeKutta<dim>::follow(const Points<dim> &starts, const double time,
                             const unsigned int most_attempts) const -> std::vector<State>
{
  std::vector<State> states(starts.size());
  for (std::size_t i = 0; i < starts.size(); ++i)
    states[i].x = starts[i];
  return walk_on(states, std::vector(starts.size(), time), most_attempts, false);
}

template <int dim>
auto RungeKutta<dim>::carry_back(std::vector<State> states, const unsigned int most_attempts) const
    -> std::vector<State>
{
  std::vector<double> times;
  for (State &state : states) {
    times.push_back(state.time);
    state.attenuation = 1;
  }
  return walk_on(std::move(states), times, most_attempts, true);
}

template <int dim>
auto RungeKutta<dim>::walk_on(std::vector<State> results, const std::vector<double> &times,
                              const unsigned int most_attempts, const bool is_forward) const
    -> std::vector<State>
{
  // In the frame. The first is the gap at which the boundary is reached. A step of the second is taken
  // whatever its error.
  const double landing = std::max(1e-10, 100 * boundary.surface().tolerance()), shortest_step = landing / 100;
  constexpr double negligible_attenuation = 1e-14;
  const auto in_frame = [&](const Unknowns<dim> &v) {
    return boundary.direction_in_frame(position_of<dim>(v));
  };

  struct Walk {
    std::size_t number;
    double step, time_left;
  };
  std::vector<Walk> walks;
  for (std::size_t i = 0; i < results.size(); ++i)
    walks.push_back({i, HUGE_VAL, times[i]});

  for (unsigned int attempt = 0; attempt < most_attempts && !walks.empty() && !deadline.has_passed();
       ++attempt) {
    std::vector<Unknowns<dim>> states(walks.size());
    for (std::size_t w = 0; w < walks.size(); ++w) {
      const State &state = results[walks[w].number];
      for (int d = 0; d < dim; ++d)
        states[w][d] = state.x[d];
      std::tie(states[w][dim], states[w][dim + 1]) = std::pair(state.attenuation, state.source);
    }
    const std::vector<Unknowns<dim>> rates = rates_at(data, states, is_forward);

    // Choose each duration. One of 0 ends the walk.
    std::vector<double> durations(walks.size());
    for (std::size_t w = 0; w < walks.size(); ++w) {
      State &state = results[walks[w].number];
      const Tensor<1, dim> heading = position_of<dim>(rates[w]);
      const double speed = norm(in_frame(rates[w]));
      double duration =
          std::min({walks[w].step, walks[w].time_left, std::abs(state.attenuation / rates[w][dim])});
      if (speed > 0 && speed < HUGE_VAL) {
        duration = std::min(
            duration,
            clearance(thin, boundary.to_frame(state.x), unit(in_frame(rates[w])), longest_step) / speed);
        const double reach = duration + landing / speed;
        if (const auto exit = boundary.first_exit(state.x, state.x + reach * heading);
            exit && *exit * reach * speed > landing)
          duration = std::min(duration, 0.99 * *exit * reach);
        else if (exit) {
          const Point<dim> point = state.x + *exit * reach * heading;
          const Facet<dim> &facet = boundary.facet_at(point, heading);
          // The facets of a warped face are not quite where its flow enters.
          state.has_arrived = facet.side == Side::open && !data.faces;
          state.x = state.has_arrived              ? boundary.snapped(point)
                    : facet.side == Side::periodic ? point + facet.shift - boundary.hair_inside(facet)
                                                   : state.x;
          // A negative duration leaves the walk as it is until the next attempt.
          duration = facet.side == Side::periodic ? -1 : 0;
        }
      }
      durations[w] =
          std::isfinite(duration + speed) && state.attenuation > negligible_attenuation ? duration : 0;
    }

    // One whole step and two halves differ by about the error of the whole one.
    std::vector<double> taken(walks.size());
    std::transform(durations.begin(), durations.end(), taken.begin(),
                   [](const double t) { return std::max(t, 0.); });
    const auto whole = classical_step(data, states, rates, taken, 1, is_forward),
               middle = classical_step(data, states, rates, taken, 0.5, is_forward);
    const auto middle_rates = rates_at(data, middle, is_forward),
               ends = classical_step(data, middle, middle_rates, taken, 0.5, is_forward);
    const auto end_rates =
        data.follows_speed_jumps() ? rates_at(data, ends, is_forward) : std::vector<Unknowns<dim>>();
    std::vector<Walk> going_on;
    for (std::size_t w = 0; w < walks.size(); ++w) {
      Walk walk = walks[w];
      State &state = results[walk.number];
      if (durations[w] > 0) {
        const Unknowns<dim> gap = ends[w] - whole[w];
        const double error = norm(in_frame(gap)) / position_error +
                             std::abs(gap[dim] / ends[w][dim]) / relative_error +
                             std::abs(gap[dim + 1]) / source_error;
        const double speed = norm(in_frame(rates[w])), length = durations[w] * speed;
        const Point<dim> half_way = position_of<dim>(middle[w]), end = position_of<dim>(ends[w]);
        const bool is_sound = std::isfinite(error) && !boundary.first_exit(state.x, half_way) &&
                              !boundary.first_exit(half_way, end);
        // A smooth velocity changes far less than this over a step that has had to be this short.
        constexpr double jump_share = 1e-3, jump_length = 1e-4;
        state.has_met_jump =
            state.has_met_jump ||
            (length < jump_length && norm(in_frame(middle_rates[w] - rates[w])) > jump_share * speed);
        // What a jump does to a conserved u is left to the balance, so the walk ends before it.
        const bool is_uneven =
            !end_rates.empty() && norm(in_frame(end_rates[w] - 2 * middle_rates[w] + rates[w])) >
                                      norm(in_frame(end_rates[w] - rates[w])) / 4 + 1e-7 * speed;
        if (is_uneven && length < jump_length)
          continue;
        if (is_sound && !is_uneven && (error <= 1 || (length < shortest_step && speed > 0))) {
          std::tie(state.x, state.attenuation, state.source) =
              std::tuple(end, ends[w][dim], ends[w][dim + 1]);
          walk.time_left -= durations[w];
          state.time += durations[w];
          walk.step = durations[w] * (error < 0.03 || error > 1 ? 2 : 1);
        } else
          walk.step = durations[w] / 2;
      }
      if (durations[w] != 0)
        going_on.push_back(walk);
    }
    walks = std::move(going_on);
  }
  return results;
}

template struct RungeKutta<2>;
template struct RungeKutta<3>;
} // namespace lsnn
