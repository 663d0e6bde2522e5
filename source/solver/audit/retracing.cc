// 1. choose_points() draws points, each with the share of the domain that it stands for.
// 2. All are followed by Runge-Kutta. Where that stops short, the solver's value at its foot completes it.
// 3. A point beside a jump may differ wholly, though both streamlines are good. So a value counts as
//    confirmed if the solver has it within a tiny distance.
// 4. Plain steps may have missed something thin. follow_closely() lets the solver show where to take short
//    ones, but takes no value from it.

#include "audit/retracing.h"

#include "audit/runge_kutta.h"
#include "base/threads.h"

namespace lsnn
{
template <int dim>
struct ChosenPoints {
  Points<dim> points;
  std::vector<double> shares;
};

namespace
{
template <int dim>
ChosenPoints<dim> choose_points(const Comparison<dim> &seen, const double scale,
                                const Communicator &communicator, const Random &random)
{
  constexpr double n_points = 36;
  // A third each is drawn by the volume, by the solution's square, and by the error's.
  std::vector<std::array<double, 3>> parts(seen.points.size());
  std::vector<Sum> own(4);
  Range range;
  for (std::size_t i = 0; i < parts.size(); ++i)
    if (const double u = seen.reference[i], w = seen.weights[i]; !std::isnan(u)) {
      parts[i] = {w, w * std::pow(u / scale, 2), w * std::pow((seen.values[i] - u) / scale, 2)};
      for (std::size_t k = 0; k < 4; ++k)
        own[k] += k < 3 ? parts[i][k] : 1;
      range.include(u);
    }
  const std::vector<double> sums = communicator.totals(own);
  range = range.over(communicator);

  // Each point draws its own lot, so the choice does not depend on the ranks.
  const auto lot_of = [&](const Point<dim> &point) {
    std::array<std::uint64_t, 3> bits;
    std::memcpy(bits.data(), to_vertex(point).data(), sizeof bits);
    return random.stream(bits[0]).stream(bits[1]).stream(bits[2]).uniform();
  };
  ChosenPoints<dim> chosen;
  std::array<std::pair<double, std::size_t>, 2> extremes{{{HUGE_VAL, 0}, {HUGE_VAL, 0}}};
  for (std::size_t i = 0; i < parts.size(); ++i) {
    double chance = 0;
    for (std::size_t k = 0; k < 3; ++k)
      chance += sums[k] > 0 ? n_points / 3 * parts[i][k] / sums[k] : 0;
    const double lot = lot_of(seen.points[i]);
    if (lot < chance) {
      chosen.points.push_back(seen.points[i]);
      chosen.shares.push_back(seen.weights[i] / sums[0] / std::min(chance, 1.));
    }
    for (const int end : {0, 1})
      if (seen.reference[i] == (end == 0 ? range.least : range.greatest))
        extremes[end] = std::min(extremes[end], {1 - lot, i});
  }
  // An extreme stands for its own weight. One in a corner has none, and counts as a hundredth of a point.
  for (const auto &[lot, i] : extremes)
    if (communicator.min(lot) == lot && lot < HUGE_VAL) {
      chosen.points.push_back(seen.points[i]);
      chosen.shares.push_back(seen.weights[i] > 0 ? seen.weights[i] / sums[0] : 0.01 / sums[3]);
    }
  return chosen;
}

template <int dim>
class Retracer
{
public:
  using State = typename RungeKutta<dim>::State;

  Retracer(const Coefficients<dim> &data, const Transport<dim> &transport, const double size,
           const double scale, const double tolerance, const Deadline &deadline, const Course &whole)
      : whole_course(whole), data(data), streamlines(transport.streamlines),
        boundary(transport.domain.boundary()), thin(thin_boxes(transport.survey)),
        shift(std::max(tolerance * tolerance * transport.survey.thinnest() / 4, 1e-11)),
        allowed(0.1 * tolerance * scale), plain{data,
                                                boundary,
                                                thin,
                                                deadline,
                                                shift / 300,
                                                std::max(1e-4 * tolerance * scale / std::max(scale, size),
                                                         1e-14),
                                                std::max(1e-4 * tolerance * scale, 1e-14 * size)}
  {
  }

  std::vector<State> follow(const Points<dim> &points) const
  {
    constexpr std::size_t least_run = 16;
    return parallel_map(points, least_run, [&](const Points<dim> &part) {
      std::vector<State> states = plain.follow(part, HUGE_VAL, most_attempts);
      if (!data.kinetics)
        return states;
      for (State &state : states)
        state.source = value_at_foot(state);
      return plain.carry_back(states, most_attempts);
    });
  }

  double value_of(const State &state) const
  {
    return state.source + state.attenuation * value_at_foot(state);
  }

  /** If the data depend on u, the plain value is for the place that it has been carried back to. */
  double gap_of(const Point<dim> &point, const double claimed, const State &state) const
  {
    return data.kinetics ? dispute(state.x, streamlines.solutions({state.x}, whole_course)[0], state.source)
                         : dispute(point, claimed, value_of(state));
  }

  double value_at_foot(const State &state) const
  {
    std::vector<double> given;
    if (state.has_arrived)
      data.inflow_values.unchecked({state.x}, given);
    return state.has_arrived ? given[0] : streamlines.solutions({state.x}, whole_course)[0];
  }

  /** What is left of the difference between the solver's value at a point and the plain one. */
  double dispute(const Point<dim> &point, const double claimed, const double value) const
  {
    if (!(std::abs(value - claimed) > allowed))
      return std::isnan(value - claimed) ? 0 : std::abs(value - claimed);
    Points<dim> around;
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      if (const Vertex x = along(boundary.to_frame(point), shift, Box::whole_frame(dim).corner(corner));
          boundary.surface().holds(x))
        around.push_back(boundary.to_physical(x));
    Range nearby{claimed, claimed};
    nearby.include(streamlines.solutions(around, whole_course));
    const auto beyond = [&](const double other) {
      return std::max({0., other - nearby.greatest, nearby.least - other});
    };
    return beyond(value) > allowed && !data.kinetics ? std::min(beyond(value), beyond(follow_closely(point)))
                                                     : beyond(value);
  }

private:
  static Features thin_boxes(const Survey &survey)
  {
    std::vector<TurnedBox> boxes = survey.in_volume;
    boxes.insert(boxes.end(), survey.in_flow.begin(), survey.in_flow.end());
    return Features(boxes);
  }

  /** Goes piece by piece, and shortens a piece while the solver's result for it differs. */
  double follow_closely(const Point<dim> &start) const
  {
    constexpr int most_pieces = 300;
    constexpr unsigned int attempts_in_piece = 200;
    constexpr double shortest_piece = 1e-9;
    State whole{start};
    const auto append = [&](const State &piece) {
      whole = {piece.x, whole.attenuation * piece.attenuation,
               whole.source + whole.attenuation * piece.source, piece.has_arrived};
    };
    double length = 0.25;
    for (int k = 0; k < most_pieces && !whole.has_arrived && !plain.deadline.has_passed(); ++k) {
      const Trace<dim> claim = streamlines.trace({whole.x}, {length, Course::Metric::frame})[0];
      const bool is_last = claim.end != TraceEnd::length_reached;
      RungeKutta<dim> fine = plain;
      fine.longest_step = std::min(plain.longest_step, length / 4);
      const State own = fine.follow({whole.x}, is_last ? HUGE_VAL : claim.time, attempts_in_piece)[0];
      const bool agrees =
          is_last ? !(std::abs(value_of(own) - claim.solution()) > allowed / 10)
                  : norm(boundary.direction_in_frame(own.x - claim.foot)) < shift / 10 &&
                        std::abs(own.attenuation - claim.attenuation) < 100 * plain.relative_error &&
                        std::abs(own.source - claim.known) < allowed / 10;
      if (agrees || length < shortest_piece)
        append(own);
      if (agrees && is_last)
        return value_of(whole);
      length *= agrees || length < shortest_piece ? 2 : 0.25;
    }
    if (!whole.has_arrived)
      append(follow({whole.x})[0]);
    return value_of(whole);
  }

  const Course whole_course;
  const Coefficients<dim> &data;
  const Streamlines<dim> &streamlines;
  const Boundary<dim> &boundary;
  const Features thin;
  /**
   * The distance in the frame, and the difference of values, that do not matter. A jump that is misplaced by
   * `shift` costs half of the tolerance.
   */
  const double shift, allowed;
  const RungeKutta<dim> plain;
  /** An attempt among faces is costly. A few cells show as much of their tracer as many do. */
  const unsigned int most_attempts = data.faces ? 400 : 1500;
};
} // namespace

template <int dim>
Retracing retrace(const Coefficients<dim> &data, const Transport<dim> &transport,
                  const Comparison<dim> &comparison, const double size, const double scale,
                  const double tolerance, const Random &random, const Deadline &deadline,
                  const double upstream_size)
{
  Course whole;
  whole.upstream_size = upstream_size;
  const Communicator &communicator = transport.communicator;
  const ChosenPoints<dim> chosen = choose_points(comparison, scale, communicator, random);
  enum Part : std::size_t { square, jumps, left_out, n_sums };
  std::vector<Sum> own(n_sums);
  communicator.together([&] {
    const Retracer<dim> retracer(data, transport, size, scale, tolerance, deadline, whole);
    const std::vector<Trace<dim>> claims = transport.streamlines.trace(chosen.points, whole, deadline);
    const auto states = retracer.follow(chosen.points);
    // Beyond the tolerance, the verdict is settled. What the deadline has cut short proves nothing.
    for (std::size_t i = 0;
         i < claims.size() && own[square].value() <= tolerance * tolerance && !deadline.has_passed(); ++i) {
      const double gap = retracer.gap_of(chosen.points[i], claims[i].solution(), states[i]);
      own[square] += deadline.has_passed() ? 0 : chosen.shares[i] * std::pow(gap / scale, 2);
      own[jumps] += states[i].has_met_jump ? 1 : 0;
    }
    own[left_out] += deadline.has_passed() ? 1 : 0;
  });
  const std::vector<double> sums = communicator.totals(own);
  return {std::sqrt(sums[square]), sums[jumps] > 0, sums[left_out] == 0};
}

template Retracing retrace(const Coefficients<2> &, const Transport<2> &, const Comparison<2> &, double,
                           double, double, const Random &, const Deadline &, double);
template Retracing retrace(const Coefficients<3> &, const Transport<3> &, const Comparison<3> &, double,
                           double, double, const Random &, const Deadline &, double);
} // namespace lsnn
