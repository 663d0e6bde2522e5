#pragma once

#include "base/deadline.h"
#include "geometry/features.h"
#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/**
 * The audit's way upstream: the classical Runge-Kutta method in many small steps, on the values of the data.
 * It solves x' = -beta, A' = -gamma A and S' = A f, so that u(start) = A u(x) + S. It shares nothing with the
 * solver's tracers, and is far slower than they are.
 */
template <int dim>
struct RungeKutta {
  struct State {
    Point<dim> x;
    double attenuation = 1, source = 0;
    /** Whether x is on the inflow boundary. If not, the time or the steps are used up, or a wall is ahead. */
    bool has_arrived = false;
    /** Whether the velocity jumped on the way. */
    bool has_met_jump = false;
    double time = 0;
  };

  /**
   * Follows all points together, for at most this time and so many attempts at a step, or until the deadline.
   */
  std::vector<State> follow(const Points<dim> &starts, double time, unsigned int most_attempts) const;

  /** Back downstream for each state's time, with `source` as u, for data that depend on that. It may stop
   * short. */
  std::vector<State> carry_back(std::vector<State> states, unsigned int most_attempts) const;

  const Coefficients<dim> &data;
  const Boundary<dim> &boundary;
  /** Steps are short in these boxes. */
  const Features &thin;
  const Deadline &deadline;
  /** The errors of one step: in the frame, relative, and of S. */
  double position_error, relative_error, source_error;
  /** In the frame. */
  double longest_step = 1. / 32;

  std::vector<State> walk_on(std::vector<State> results, const std::vector<double> &times,
                             unsigned int most_attempts, bool is_forward) const;
};
} // namespace lsnn
