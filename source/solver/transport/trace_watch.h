#pragma once

#include "transport/trace.h"

#include <utility>

namespace lsnn
{
/** Decides when a trace ends. Every tracer keeps one beside each trace, and asks it after each step. */
class TraceWatch
{
public:
  /**
   * If the trace has ended, sets its end and returns true. `place()` gives its foot in the frame, and `data`
   * are those there.
   */
  template <int dim, typename Place>
  [[gnu::always_inline]] bool ends(Trace<dim> &trace, const bool leaves, const PathSample &data,
                                   const Course &course, const TracingAccuracy &accuracy, const Place &place)
  {
    if (leaves && trace.attenuation <= Course::largest_growth)
      trace.end = TraceEnd::inflow;
    else if (is_damped(trace, course, accuracy))
      trace.end = TraceEnd::damped;
    else if (trace.attenuation > Course::largest_growth || n_steps >= course.most_steps())
      trace.end = TraceEnd::stuck;
    else if (trace.length >= (1 - Course::slack) * course.length || trace.time > course.time)
      trace.end = TraceEnd::length_reached;
    else if (++n_steps % steps_between_milestones == 0 && has_stalled(place()))
      come_to_rest(trace, data);
    else if (trace.time > course.circling_time && is_circling(place()))
      trace.end = TraceEnd::unreached;
    else
      return false;
    return true;
  }

  /** Ends a trace at a point where nothing flows. A reaction then gives u = f / gamma there. */
  template <int dim>
  static void come_to_rest(Trace<dim> &trace, const PathSample &data)
  {
    if (data.reaction > 0)
      trace.advance({0, 1 / data.reaction, data.source / data.reaction, 0}, 0, 0);
    else
      trace.time = HUGE_VAL;
    trace.end = data.reaction > 0 ? TraceEnd::damped : TraceEnd::stuck;
  }

  unsigned int steps() const { return n_steps; }

  static constexpr unsigned int steps_between_milestones = 256;

private:
  template <int dim>
  static bool is_damped(const Trace<dim> &trace, const Course &course, const TracingAccuracy &accuracy)
  {
    // Still far above the underflow of doubles, which is slow.
    constexpr double nothing = 1e-200;
    return trace.attenuation < accuracy.attenuation &&
           (trace.attenuation * course.upstream_size <=
                accuracy.attenuation * std::max(std::abs(trace.known), course.least_size) ||
            trace.attenuation < nothing);
  }

  bool has_stalled(const Vertex &x)
  {
    // In the frame. A streamline that creeps towards a point of rest ends up within rounding of it.
    constexpr double least_headway = 1e-11;
    return norm(difference(x, std::exchange(milestone, x))) < least_headway;
  }

  /** Whether the old part of the path is far longer than the box around it. */
  bool is_circling(const Vertex &x)
  {
    // Six diagonals are nearly three turns of a circle. A few steps may zigzag without meaning anything.
    constexpr double diagonals = 6;
    constexpr unsigned int least_steps = 32;
    old_length += old_steps++ > 0 ? norm(difference(x, last)) : 0;
    visited.include(last = x);
    return old_steps > least_steps && old_length > diagonals * norm(visited.sides());
  }

  unsigned int n_steps = 0, old_steps = 0;
  Vertex milestone{HUGE_VAL, 0, 0}, last{};
  Box visited;
  double old_length = 0;
};
} // namespace lsnn
