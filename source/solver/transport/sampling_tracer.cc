// Solves dx/dt = -beta (downstream: +beta) and integrates the data on the way. A step has these parts:
//
// 1. plan_step() limits it by the wanted length, the reaction, thin data, jumps and the boundary.
// 2. integrate() evaluates the Runge-Kutta stages, and the data along the step.
// 3. judge_step() accepts it and chooses the next, or rejects it.
// 4. aim_at_jumps() and hop_over_jumps() take the trace across jumps of the velocity.
//
// Dormand-Prince steps with error control follow the streamline, and Simpson's rule integrates the data on
// it. A step that holds a jump fails its error test; bisection then finds the jump, and the trace hops over
// it. Errors and distances are those of the frame, so neither units nor the domain's aspect ratio matter.

#include "transport/sampling_tracer.h"

#include "base/assertion.h"
#include "transport/conservation.h"
#include "transport/trace_watch.h"
#include "transport/velocity_jumps.h"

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

/** In the frame. With the path's 8 nodes, this resolves the features that are too wide for the survey. */
constexpr double longest_step = 0.25;

/** A trace under way. Upstream, `slopes` are the negated velocity. */
template <int dim>
struct Walker {
  std::size_t index = 0;
  Trace<dim> trace;
  std::array<Tensor<1, dim>, n_stages> slopes;
  PathSample here;
  TraceWatch watch;

  double step = infinity;
  /** A jump lies within this time ahead, and stepping over it would err by `jump_error` tolerances. */
  double jump_within = 0, jump_error = 0;
  double step_before_jump = infinity;
  /**
   * If not 0, the step ends just before a jump of the velocity, and a straight hop of this time crosses it.
   */
  double hop = 0;
  /** The time over which the source is about as large as here. */
  double source_time = infinity;
};

/**
 * The landing distance exceeds the position error and the surface's tolerance, which blur
 * it, by these factors.
 */
constexpr int landing_in_errors = 10, landing_in_tolerances = 100;

/**
 * The largest |gamma| dt of a step. Simpson's rule needs a smaller one than the closed form for constant
 * data.
 */
constexpr int most_constant_decay = 3;
constexpr double most_sampled_decay = 0.7;

/** A time step this long means that there is neither flow nor reaction. */
constexpr double endless_step = 1e150;

/** A step towards the boundary stops short by at most this share of the gap. */
constexpr double most_landing_shortfall = 0.1;

/** The path is taken to stay within this share of a step's length from its tangent. */
constexpr double path_bend = 0.1;

/** A step that left the domain is retried with this share of its part inside, so that it ends inside. */
constexpr double retry_share = 0.97;

/** Simpson's error estimate may be this many times the wanted accuracy, since it overstates the error. */
constexpr int simpson_allowance = 10;

/**
 * A jump of the velocity is suspected if the error estimate is above this share of the velocity's change over
 * the step, and above this many tolerances.
 */
constexpr int jump_position_error = 30;
constexpr double jump_signature = 3e-4;

/** A jump is located this many times more finely than the landing distance. */
constexpr int jump_resolution = 20;

/** In the frame. If a step this short still meets undefined data, they are on the path itself. */
constexpr double shortest_undefined_step = 2e-7;

/**
 * A jump is still ahead if the rejected step was longer by the first factor, and halving it reduced the error
 * by the second. For smooth data, halving gains only about 2^5.
 */
constexpr double jump_ahead_room = 1.01, jump_ahead_gain = 1e-3;

/** Steps that have shrunk by this factor did so for a jump, beyond which the old step is good again. */
constexpr int jump_shrinkage = 30;

/**
 * The next step is safety * error^(-1/4) times the last. The floor on the error, in tolerances, bounds that
 * by 27.
 */
constexpr double step_safety = 0.85, least_step_error = 1e-6;

/** Moves many traces in lockstep, so that each call of a coefficient serves them all. */
template <int dim>
class SamplingTracer
{
public:
  using End = typename Trace<dim>::End;

  SamplingTracer(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                 const Features &thin_data, const JumpMap &jumps, const TracingAccuracy &accuracy,
                 const Course &course)
      : coefficients(coefficients), boundary(boundary), thin_data(thin_data), jumps(jumps),
        accuracy(accuracy), course(course), length(course.length), direction(course.downstream ? 1 : -1),
        landing_distance(std::max(landing_in_errors * accuracy.position,
                                  landing_in_tolerances * boundary.surface().tolerance())),
        data_vary(!coefficients.reaction.constant() || !coefficients.source.constant())
  {
  }

  std::vector<Trace<dim>> run(const Points<dim> &starts, Way *const ways)
  {
    constexpr std::size_t batch = 128;
    traces.resize(starts.size());
    for (std::size_t next = 0; next < starts.size() || !walkers.empty();) {
      if (walkers.size() <= batch / 2 && next < starts.size()) {
        const std::size_t count = std::min(batch - walkers.size(), starts.size() - next);
        launch(Points<dim>(&starts[next], &starts[next] + count), next, ways);
        next += count;
      }
      for (std::size_t i = walkers.size(); i-- > 0;)
        if (!plan_step(i)) {
          traces[walkers[i].index] = walkers[i].trace;
          walkers[i] = walkers.back();
          walkers.pop_back();
        }
      integrate();
      for (std::size_t i = 0; i < walkers.size(); ++i)
        judge_step(i);
      aim_at_jumps();
      hop_over_jumps();
    }
    LSNN_ASSERT(searches.empty() && hopping.empty(), "no jump is pending once all traces have ended");
    return std::move(traces);
  }

private:
  double in_frame(const Tensor<1, dim> &v) const { return norm(boundary.direction_in_frame(v)); }
  double length_of(const Tensor<1, dim> &v) const
  {
    return course.metric == Course::Metric::frame ? in_frame(v) : v.norm();
  }

  /** Reads the data at the feet of these walkers. */
  void look_around(const std::vector<std::size_t> &indices)
  {
    Points<dim> feet;
    for (const std::size_t i : indices)
      feet.push_back(walkers[i].trace.foot);
    const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(feet);
    const std::vector<double> reaction = coefficients.reaction.at(feet),
                              source = coefficients.source.at(feet);
    for (std::size_t k = 0; k < indices.size(); ++k) {
      walkers[indices[k]].slopes[0] = direction * velocity[k];
      walkers[indices[k]].here = {reaction[k], source[k]};
    }
  }

  void launch(const Points<dim> &starts, const std::size_t first_index, Way *const ways)
  {
    std::vector<std::size_t> launched;
    for (std::size_t i = 0; i < starts.size(); ++i) {
      launched.push_back(walkers.size());
      Walker<dim> &walker = walkers.emplace_back();
      walker.index = first_index + i;
      walker.trace.foot = starts[i];
      walker.trace.way = ways != nullptr ? ways + walker.index : nullptr;
    }
    look_around(launched);
  }

  void move_straight(Walker<dim> &walker, const double time) const
  {
    if (walker.trace.way != nullptr)
      walker.trace.way->push_back(
          {Path{{to_vertex(walker.trace.foot), to_vertex(walker.slopes[0])}, 1}, time});
    walker.trace.foot += time * walker.slopes[0];
    walker.trace.advance(integrate_constant_data(walker.here, time), time * length_of(walker.slopes[0]),
                         time);
  }

  static bool finish(Trace<dim> &trace, const End end)
  {
    trace.end = end;
    return false;
  }

  /** Shortens the step to what is allowed. Returns false if the trace has ended. */
  bool plan_step(const std::size_t i)
  {
    for (;;)
      if (const std::optional<bool> goes_on = try_to_plan(i))
        return *goes_on;
  }

  /** Returns nothing if the trace has passed a wall or a periodic side instead. */
  std::optional<bool> try_to_plan(const std::size_t i)
  {
    Walker<dim> &walker = walkers[i];
    Trace<dim> &trace = walker.trace;
    const double speed = in_frame(walker.slopes[0]);
    if (walker.watch.ends(trace, false, walker.here, course, accuracy,
                          [&] { return boundary.to_frame(trace.foot); }))
      return false;

    const double left = (1 - Course::slack / 2) * length - trace.length;
    walker.step =
        std::min({walker.step, longest_step / speed, left / length_of(walker.slopes[0]),
                  (data_vary ? most_sampled_decay : most_constant_decay) / std::abs(walker.here.reaction)});
    if (!(walker.step < endless_step)) {
      TraceWatch::come_to_rest(trace, {});
      return false;
    }
    if (speed == 0)
      return true;
    slow_down_at_thin_data(walker);
    walker.step = std::min(walker.step, jumps.longest_step(boundary.to_frame(trace.foot)) / speed);

    const double reach = walker.step * speed + landing_distance;
    const auto exit = boundary.first_exit(trace.foot, trace.foot + reach / speed * walker.slopes[0]);
    if (!exit)
      return !has_escaped(boundary.to_frame(trace.foot)) || finish(trace, End::inflow);
    const double gap = *exit * reach;
    if (gap > landing_distance) {
      // Falling short by a term of second order lets the landing converge quadratically from inside.
      const double shortfall = std::max(landing_distance / 2, std::min(most_landing_shortfall, gap) * gap);
      walker.step = std::min(walker.step, (gap - shortfall) / speed);
      return true;
    }
    move_straight(walker, gap / speed);
    if (!boundary.pass(trace.foot, walker.slopes[0]))
      return finish(trace, End::inflow);
    look_around({i});
    walker.step = infinity;
    walker.jump_within = walker.hop = 0;
    return std::nullopt;
  }

  /** A step may go up to a thin feature, and then takes at least two steps to cross it. */
  void slow_down_at_thin_data(Walker<dim> &walker) const
  {
    const Vertex start = boundary.to_frame(walker.trace.foot),
                 slope = boundary.direction_in_frame(walker.slopes[0]);
    const double margin = path_bend * walker.step * norm(slope);
    // Whatever its bend and its gain in speed, the path does not reach a box within this share of the
    // distance.
    constexpr double safe_share = 0.7;
    walker.source_time = infinity;
    thin_data.tree.for_each(
        [&](const Box &box) {
          return !box.clip(start, slope, {0, walker.step}, margin).empty();
        },
        [&](const std::size_t i) {
          const TurnedBox &turned = thin_data.boxes[i];
          const Box &box = turned.extent;
          const Vertex heading = turned.turned(slope);
          const Span ahead = box.clip(turned.turned(start), heading, {0, infinity}, margin);
          if (ahead.empty())
            return true;
          const double crossing = box.clip(box.center(), heading, {-infinity, infinity}).length();
          walker.source_time = std::min(walker.source_time, crossing);

          const Vertex x = turned.turned(start);
          Vertex gap{};
          for (int d = 0; d < 3; ++d)
            gap[d] = std::max({0., box.lower[d] - x[d], x[d] - box.upper[d]});
          walker.step = std::min(walker.step,
                                 std::max({ahead.first, safe_share * norm(gap) / norm(slope), crossing / 2}));
          return true;
        });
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
          walkers[i].slopes[stage][d] = direction * values[i];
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
        return retry_share * (k + *exit) / 3;
    return boundary.first_exit(p[0], p[3]) ? std::optional(0.5) : std::nullopt;
  }

  /**
   * Accepts a step whose error, in tolerances, is at most 1, and that stays within the domain and the length.
   */
  void judge_step(const std::size_t i)
  {
    Walker<dim> &walker = walkers[i];
    const double step = walker.step, speed = in_frame(walker.slopes[0]);
    Tensor<1, dim> difference;
    double distance = 0;
    for (int stage = 0; stage < n_stages; ++stage) {
      difference += error_weights[stage] * walker.slopes[stage];
      if (stage + 1 < n_stages && stage != 1)
        distance += step * tableau[n_stages - 1][stage] * length_of(walker.slopes[stage]);
    }
    const PathIntegrals integrals = data_vary
                                        ? integrate_sampled_data(walker.here, &reactions[i * path_intervals],
                                                                 &sources[i * path_intervals], step,
                                                                 std::min(2 / speed, walker.source_time))
                                        : integrate_constant_data(walker.here, step);
    // Simpson's estimate is that of a rule of lower order, and some 30 times too large for smooth data.
    const double position_error = step * in_frame(difference) / accuracy.position;
    const double error = position_error + integrals.error / (simpson_allowance * accuracy.value);

    if (!std::isfinite(error))
      return back_off_from_undefined_data(i);
    if (error > 1) {
      // A smooth velocity would have a far smaller estimate.
      if (in_frame(difference) > jump_signature * in_frame(walker.slopes.back() - walker.slopes[0]) &&
          (position_error > jump_position_error || coefficients.is_conservative))
        searches.push_back({i,
                            walker.trace.foot,
                            walker.slopes[0],
                            0,
                            step,
                            landing_distance / jump_resolution / speed,
                            direction * walker.slopes[0],
                            {}});
      return back_off(walker, error);
    }
    if (const auto share = leaves_domain(i)) {
      walker.step *= *share;
      return;
    }
    if (walker.trace.length + distance > length) {
      walker.step *= ((1 - Course::slack / 2) * length - walker.trace.length) / distance;
      return;
    }

    if (walker.trace.way != nullptr) {
      const std::array<Point<dim>, 4> p = control_points(i);
      const Tensor<1, dim> first = p[1] - p[0], second = p[2] - p[1], third = p[3] - p[2];
      walker.trace.way->push_back(
          {Path{{to_vertex(p[0]), to_vertex(3 * first), to_vertex(3 * (second - first)),
                 to_vertex(third - 2 * second + first)},
                3},
           1, step});
    }
    walker.trace.foot = ends[i];
    walker.slopes[0] = walker.slopes.back();
    if (data_vary)
      walker.here = {reactions[(i + 1) * path_intervals - 1], sources[(i + 1) * path_intervals - 1]};
    walker.trace.advance(integrals, distance, step);
    if (walker.hop > 0)
      hopping.push_back(i);
    choose_next_step(walker, error);
  }

  static void back_off(Walker<dim> &walker, const double error)
  {
    if (walker.jump_within <= 0)
      walker.step_before_jump = walker.step;
    walker.jump_within = walker.step;
    walker.jump_error = error;
    walker.step /= 2;
    walker.hop = 0;
  }

  /** Bisecting along the tangent is much cheaper than bisecting by whole steps. */
  void aim_at_jumps()
  {
    for (const JumpSearch<dim> &jump : locate_jumps(coefficients, std::exchange(searches, {}))) {
      Walker<dim> &walker = walkers[jump.owner];
      // The margins keep rounding from deciding on which side a step ends.
      const double width = jump.after - jump.before, approach = jump.before - width / 4;
      walker.hop = 1.5 * width + std::min(approach, 0.);
      if (approach > 0)
        walker.step = walker.jump_within = approach;
      else
        hopping.push_back(jump.owner);
    }
  }

  /**
   * Crosses located jumps in a straight line. Where the speeds differ greatly, a Runge-Kutta step that is
   * short enough to pass its error test would not move the point.
   */
  void hop_over_jumps()
  {
    for (const std::size_t i : hopping) {
      Walker<dim> &walker = walkers[i];
      const double time = std::exchange(walker.hop, 0);
      if (!boundary.first_exit(walker.trace.foot, walker.trace.foot + time * walker.slopes[0]))
        move_straight(walker, time);
      walker.step = infinity;
      walker.jump_within = 0;
      walker.slopes.back() = walker.slopes[0];
    }
    look_around(hopping);
    for (const std::size_t i : std::exchange(hopping, {}))
      if (Walker<dim> &walker = walkers[i]; coefficients.is_conservative)
        compress(compression(coefficients, boundary, walker.trace.foot, direction * walker.slopes.back(),
                             direction * walker.slopes[0], course.downstream),
                 course, walker.trace);
  }

  /** Undefined values outside the domain only shorten the step; on the path itself they are a mistake. */
  void back_off_from_undefined_data(const std::size_t i)
  {
    Walker<dim> &walker = walkers[i];
    if (walker.step * in_frame(walker.slopes[0]) < shortest_undefined_step) {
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
    // A step much better than the rejected one that it halved shows a jump ahead, not a smooth difficulty.
    const bool jump_ahead =
        walker.jump_within > jump_ahead_room * taken && error < jump_ahead_gain * walker.jump_error;
    if (jump_ahead) {
      walker.jump_error *= 1 - taken / walker.jump_within;
      walker.jump_within -= taken;
      walker.step = walker.jump_error > 1 ? walker.jump_within / 2 : walker.jump_within;
      return;
    }
    const bool jump_crossed = walker.jump_within > 0 && taken < walker.step_before_jump / jump_shrinkage;
    walker.step = jump_crossed ? walker.step_before_jump
                               : taken * step_safety / std::sqrt(std::sqrt(error + least_step_error));
    walker.jump_within = 0;
  }

  const Coefficients<dim> &coefficients;
  const Boundary<dim> &boundary;
  const Features &thin_data;
  const JumpMap &jumps;
  const TracingAccuracy accuracy;
  const Course course;
  const double length, direction;
  /** The last bit before the boundary is taken as straight. */
  const double landing_distance;
  bool data_vary;

  std::vector<Trace<dim>> traces;
  std::vector<Walker<dim>> walkers;
  std::vector<JumpSearch<dim>> searches;
  std::vector<std::size_t> hopping;
  Points<dim> ends, nodes;
  std::vector<double> values, reactions, sources;
};
} // namespace

template <int dim>
std::vector<Trace<dim>> trace_by_sampling(const Coefficients<dim> &coefficients,
                                          const Boundary<dim> &boundary, const Features &thin_data,
                                          const JumpMap &jumps, const TracingAccuracy &accuracy,
                                          const Course &course, const Points<dim> &points, Way *const ways)
{
  return SamplingTracer<dim>(coefficients, boundary, thin_data, jumps, accuracy, course).run(points, ways);
}

template std::vector<Trace<2>> trace_by_sampling(const Coefficients<2> &, const Boundary<2> &,
                                                 const Features &, const JumpMap &, const TracingAccuracy &,
                                                 const Course &, const Points<2> &, Way *);
template std::vector<Trace<3>> trace_by_sampling(const Coefficients<3> &, const Boundary<3> &,
                                                 const Features &, const JumpMap &, const TracingAccuracy &,
                                                 const Course &, const Points<3> &, Way *);
} // namespace lsnn
