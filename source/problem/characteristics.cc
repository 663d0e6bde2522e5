#include "problem/characteristics.h"

#include "problem/path_integrals.h"
#include "problem/velocity_jumps.h"

#include <limits>

namespace lsnn
{
namespace
{
constexpr double infinity = std::numeric_limits<double>::infinity();

// Dormand and Prince's pair of orders 5 and 4. The last stage is the end of the step.
constexpr int n_stages = 7;
constexpr double tableau[n_stages][n_stages - 1] = {
    {},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
constexpr double error_weights[n_stages] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                            -17253. / 339200, 22. / 525, -1. / 40};

// In units of the domain's longest side.
constexpr double position_tolerance = 2e-8; // across a jump the estimate is up to 100 times too small
constexpr double longest_step = 1. / 10;
constexpr double landing_distance = 3e-5; // the last bit before the boundary is taken as straight

constexpr double negligible_attenuation = 1e-4;
constexpr double length_slack = 0.02;

/** A trace under way. Time runs upstream, so `slopes` are the negated velocity. */
template <int dim>
struct Walker {
  std::size_t index = 0;
  Trace<dim> trace;
  std::array<Tensor<1, dim>, n_stages> slopes;
  PathSample here;
  unsigned int attempts = 0;

  double step = infinity;
  /** A jump lies within this time ahead, and stepping over it would err by `jump_error` tolerances. */
  double jump_within = 0, jump_error = 0;
  double step_before_jump = infinity;
  /** If not 0, the step ends just before a jump of the velocity, and this one then crosses it. */
  double step_across_jump = 0;
};

/** Moves many traces in lockstep, so that each call of a coefficient serves them all. */
template <int dim>
class Tracer
{
public:
  using End = typename Trace<dim>::End;

  Tracer(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary, const double length)
      : coefficients(coefficients), boundary(boundary), length(length), size(boundary.longest_side()),
        most_attempts(length < infinity ? 500 : 20'000),
        data_vary(!coefficients.reaction.constant() || !coefficients.source.constant())
  {
  }

  std::vector<Trace<dim>> run(const Points<dim> &starts)
  {
    constexpr std::size_t batch = 128;
    traces.resize(starts.size());
    for (std::size_t next = 0; next < starts.size() || !walkers.empty();) {
      if (walkers.size() <= batch / 2 && next < starts.size()) {
        const std::size_t count = std::min(batch - walkers.size(), starts.size() - next);
        launch(Points<dim>(&starts[next], &starts[next] + count), next);
        next += count;
      }
      for (std::size_t i = walkers.size(); i-- > 0;)
        if (!plan_step(walkers[i])) {
          traces[walkers[i].index] = walkers[i].trace;
          walkers[i] = walkers.back();
          walkers.pop_back();
        }
      integrate();
      for (std::size_t i = 0; i < walkers.size(); ++i)
        judge_step(i);
      aim_at_jumps();
    }
    add_inflow_values();
    return std::move(traces);
  }

private:
  void launch(const Points<dim> &starts, const std::size_t first_index)
  {
    const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(starts);
    const std::vector<double> reaction = coefficients.reaction.at(starts);
    const std::vector<double> source = coefficients.source.at(starts);
    for (std::size_t i = 0; i < starts.size(); ++i) {
      Walker<dim> &walker = walkers.emplace_back();
      walker.index = first_index + i;
      walker.trace.foot = starts[i];
      walker.slopes[0] = -velocity[i];
      walker.here = {reaction[i], source[i]};
    }
  }

  static void advance(Trace<dim> &trace, const PathIntegrals &integrals, const double distance)
  {
    trace.known += trace.attenuation * integrals.source;
    trace.exposure += trace.attenuation * integrals.exposure;
    trace.attenuation *= integrals.attenuation;
    trace.length += distance;
  }

  static bool finish(Trace<dim> &trace, const End end)
  {
    trace.end = end;
    if (end == End::damped) {
      // Exact if the solution upstream is the same as here, as it is where nothing flows.
      trace.known /= 1 - trace.attenuation;
      trace.exposure /= 1 - trace.attenuation;
      trace.attenuation = 0;
    }
    return false;
  }

  /** Shortens the step to what is allowed. Returns false if the trace has ended. */
  bool plan_step(Walker<dim> &walker) const
  {
    Trace<dim> &trace = walker.trace;
    const double speed = walker.slopes[0].norm();
    if (trace.attenuation < negligible_attenuation)
      return finish(trace, End::damped);
    if (trace.length >= (1 - length_slack) * length)
      return finish(trace, End::length_reached);

    const double distance = std::min(longest_step * size, (1 - length_slack / 2) * length - trace.length);
    walker.step =
        std::min({walker.step, distance / speed, (data_vary ? 0.7 : 3) / std::abs(walker.here.reaction)});
    if (!(walker.step < 1e100) || ++walker.attempts > most_attempts || trace.attenuation > 1e100)
      return finish(trace, End::stuck);
    if (speed == 0)
      return true;

    const double reach = walker.step * speed + landing_distance * size;
    const auto exit = boundary.first_exit(trace.foot, trace.foot + reach / speed * walker.slopes[0]);
    if (!exit)
      return !has_escaped(trace.foot) || finish(trace, End::inflow);
    const double gap = *exit * reach;
    if (gap > landing_distance * size) {
      // Falling short by a term of second order lets the landing converge quadratically from inside.
      const double shortfall = std::max(landing_distance * size / 2, std::min(0.1, 2 * gap / size) * gap);
      walker.step = std::min(walker.step, (gap - shortfall) / speed);
      return true;
    }
    trace.foot += gap / speed * walker.slopes[0];
    advance(trace, integrate_constant_data(walker.here, gap / speed), gap);
    return finish(trace, End::inflow);
  }

  /** Only a trace that starts in the sliver between a cell and the boundary's facets can get out. */
  bool has_escaped(const Point<dim> &point) const
  {
    for (int d = 0; d < dim; ++d)
      if (point[d] < boundary.lower()[d] - 1e-3 * size || point[d] > boundary.upper()[d] + 1e-3 * size)
        return true;
    return false;
  }

  /** Fills the slopes, the ends of the steps, and the data on the cubic that joins start and end. */
  void integrate()
  {
    ends.resize(walkers.size());
    for (int stage = 1; stage < n_stages; ++stage) {
      for (std::size_t i = 0; i < walkers.size(); ++i) {
        Tensor<1, dim> slope;
        for (int j = 0; j < stage; ++j)
          slope += tableau[stage][j] * walkers[i].slopes[j];
        ends[i] = walkers[i].trace.foot + walkers[i].step * slope;
      }
      for (int d = 0; d < dim; ++d) {
        coefficients.velocity[d].unchecked(ends, values);
        for (std::size_t i = 0; i < walkers.size(); ++i)
          walkers[i].slopes[stage][d] = -values[i];
      }
    }
    if (!data_vary)
      return;

    nodes.resize(walkers.size() * path_intervals);
    for (std::size_t i = 0; i < walkers.size(); ++i) {
      const std::array<Point<dim>, 4> p = control_points(i);
      for (std::size_t k = 0; k < path_intervals; ++k) {
        const double t = static_cast<double>(k + 1) / path_intervals, s = 1 - t;
        nodes[i * path_intervals + k] =
            p[0] + (3 * s * t * (s * (p[1] - p[0]) + t * (p[2] - p[0])) + t * t * t * (p[3] - p[0]));
      }
    }
    coefficients.reaction.unchecked(nodes, reactions);
    coefficients.source.unchecked(nodes, sources);
  }

  /** The Bezier points of the step's cubic, whose hull holds the path. */
  std::array<Point<dim>, 4> control_points(const std::size_t i) const
  {
    const Walker<dim> &walker = walkers[i];
    return {walker.trace.foot, walker.trace.foot + walker.step / 3 * walker.slopes.front(),
            ends[i] - walker.step / 3 * walker.slopes.back(), ends[i]};
  }

  /** The share of the step that is safe to retry, if its hull leaves the domain. */
  std::optional<double> leaves_domain(const std::size_t i) const
  {
    const std::array<Point<dim>, 4> p = control_points(i);
    for (int k = 1; k < 3; ++k) // plan_step() has seen the first leg
      if (const auto exit = boundary.first_exit(p[k], p[k + 1]))
        return 0.97 * (k + *exit) / 3;
    return boundary.first_exit(p[0], p[3]) ? std::optional(0.5) : std::nullopt;
  }

  void judge_step(const std::size_t i)
  {
    Walker<dim> &walker = walkers[i];
    const double step = walker.step, speed = walker.slopes[0].norm();
    Tensor<1, dim> difference;
    double distance = 0;
    for (int stage = 0; stage < n_stages; ++stage) {
      difference += error_weights[stage] * walker.slopes[stage];
      if (stage + 1 < n_stages && stage != 1)
        distance += step * tableau[n_stages - 1][stage] * walker.slopes[stage].norm();
    }
    const PathIntegrals integrals =
        data_vary ? integrate_sampled_data(walker.here, &reactions[i * path_intervals],
                                           &sources[i * path_intervals], step, size / speed)
                  : integrate_constant_data(walker.here, step);
    const double error = step * difference.norm() / (position_tolerance * size) + integrals.error;

    if (!std::isfinite(error))
      return back_off_from_undefined_data(i);
    if (error > 1) {
      // A smooth velocity would have a far smaller estimate.
      if (difference.norm_square() > 1e-7 * (walker.slopes.back() - walker.slopes[0]).norm_square() &&
          error - integrals.error > 30)
        searches.push_back({i, walker.trace.foot, walker.slopes[0], 0, step, -walker.slopes[0], {}});
      return back_off(walker, error);
    }
    if (const auto share = leaves_domain(i)) {
      walker.step *= *share;
      return;
    }
    if (walker.trace.length + distance > length) {
      walker.step *= ((1 - length_slack / 2) * length - walker.trace.length) / distance;
      return;
    }

    walker.trace.foot = ends[i];
    walker.slopes[0] = walker.slopes.back();
    if (data_vary)
      walker.here = {reactions[(i + 1) * path_intervals - 1], sources[(i + 1) * path_intervals - 1]};
    advance(walker.trace, integrals, distance);
    choose_next_step(walker, error);
  }

  static void back_off(Walker<dim> &walker, const double error)
  {
    if (walker.jump_within <= 0)
      walker.step_before_jump = walker.step;
    walker.jump_within = walker.step;
    walker.jump_error = error;
    walker.step /= 2;
    walker.step_across_jump = 0;
  }

  /** Bisecting along the tangent is much cheaper than bisecting by whole steps. */
  void aim_at_jumps()
  {
    for (const JumpSearch<dim> &jump :
         locate_jumps(coefficients, std::exchange(searches, {}), position_tolerance * size)) {
      Walker<dim> &walker = walkers[jump.owner];
      // The margins keep rounding from deciding on which side a step ends.
      const double width = jump.after - jump.before, approach = jump.before - width / 4;
      walker.step = approach > 0 ? approach : 1.5 * width;
      walker.step_across_jump = approach > 0 ? 1.5 * width : 0;
      walker.jump_within = walker.step;
    }
  }

  /** Undefined values outside the domain only shorten the step; on the path itself they are a mistake. */
  void back_off_from_undefined_data(const std::size_t i)
  {
    Walker<dim> &walker = walkers[i];
    if (walker.step * walker.slopes[0].norm() < 1e-7 * size) {
      Points<dim> path;
      for (std::size_t k = 1; k <= path_intervals; ++k)
        path.push_back(walker.trace.foot + walker.step * k / path_intervals * walker.slopes[0]);
      coefficients.velocity_at(path);
      coefficients.reaction.at(path);
      coefficients.source.at(path);
    }
    back_off(walker, 1);
  }

  static void choose_next_step(Walker<dim> &walker, const double error)
  {
    const double taken = walker.step;
    if (walker.step_across_jump > 0) {
      walker.step = walker.jump_within = std::exchange(walker.step_across_jump, 0);
      return;
    }
    // A step much better than the rejected one that it halved shows a jump ahead, not a smooth difficulty.
    const bool jump_ahead = walker.jump_within > 1.01 * taken && error < 1e-3 * walker.jump_error;
    if (jump_ahead) {
      walker.jump_error *= 1 - taken / walker.jump_within;
      walker.jump_within -= taken;
      walker.step = walker.jump_error > 1 ? walker.jump_within / 2 : walker.jump_within;
      return;
    }
    const bool jump_crossed = walker.jump_within > 0 && taken < walker.step_before_jump / 30;
    walker.step = jump_crossed ? walker.step_before_jump : taken * 0.85 / std::sqrt(std::sqrt(error + 1e-6));
    walker.jump_within = 0;
  }

  void add_inflow_values()
  {
    Points<dim> feet;
    for (const Trace<dim> &trace : traces)
      if (trace.end == End::inflow)
        feet.push_back(boundary.snapped(trace.foot));
    const std::vector<double> inflow = coefficients.inflow_values.at(feet);
    auto value = inflow.begin();
    for (Trace<dim> &trace : traces)
      if (trace.end == End::inflow)
        trace.known += std::exchange(trace.attenuation, 0) * *value++;
  }

  const Coefficients<dim> &coefficients;
  const Boundary<dim> &boundary;
  double length, size;
  unsigned int most_attempts;
  bool data_vary;

  std::vector<Trace<dim>> traces;
  std::vector<Walker<dim>> walkers;
  std::vector<JumpSearch<dim>> searches;
  Points<dim> ends, nodes;
  std::vector<double> values, reactions, sources;
};
} // namespace

template <int dim>
std::vector<Trace<dim>> trace_upstream(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                                       const Points<dim> &points, const double length)
{
  return Tracer<dim>(coefficients, boundary, length).run(points);
}

template std::vector<Trace<2>> trace_upstream(const Coefficients<2> &, const Boundary<2> &, const Points<2> &,
                                              double);
template std::vector<Trace<3>> trace_upstream(const Coefficients<3> &, const Boundary<3> &, const Points<3> &,
                                              double);
} // namespace lsnn
