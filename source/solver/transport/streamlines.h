#pragma once

#include "base/deadline.h"
#include "geometry/features.h"
#include "symbolic/local_programs.h"
#include "transport/cell_tracer.h"
#include "transport/jump_map.h"
#include "transport/source_remainder.h"

namespace lsnn
{
/**
 * Follows streamlines, and integrates the equation along them. With t the time upstream from x to a foot y,
 *
 *     u(x) = A u(y) + S,   A(t) = exp(-int_0^t gamma),   S = int A(t) f dt.
 *
 * Formulas are expanded into series, which step over no feature, however thin. Arrays are followed from cell
 * to cell. A caller's own functions are sampled, most densely in `thin_data` and near `jumps`.
 *
 * If the data depend on u, only a whole trace upstream tells the solution.
 */
template <int dim>
class Streamlines
{
public:
  /** The coefficients and the boundary must outlive this. */
  Streamlines(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
              const TracingAccuracy &accuracy, const TravelTimes &times,
              std::shared_ptr<const CellTracer<dim>> cell_tracer, Features thin_data = Features(),
              JumpMap jumps = {});

  /** A trace does not depend on the other points. Throws an InputError where data are not finite. */
  std::vector<Trace<dim>> trace(const Points<dim> &points, const Course &course = {}) const;

  /** The traces of the first points, as many as there is time for. */
  std::vector<Trace<dim>> trace(const Points<dim> &points, const Course &course,
                                const Deadline &deadline) const;

  /** The same with the way of each. No inflow value is added. */
  std::vector<Trace<dim>> trace(const Points<dim> &points, const Course &course,
                                std::vector<Way> &ways) const;

  /** Trace::solution() at each point, for a course without an end. */
  std::vector<double> solutions(const Points<dim> &points, const Course &course = {}) const;

  /** Which of the points are unreached. If none can be, nothing is traced. */
  std::vector<bool> unreached(const Points<dim> &points) const;

  const TracingAccuracy &accuracy() const { return wanted; }

private:
  std::vector<Trace<dim>> follow(const Points<dim> &points, const Course &asked, Way *ways) const;
  std::vector<Trace<dim>> react(const Points<dim> &points, Course course) const;
  void complete(std::vector<Trace<dim>> &traces) const;

  const Coefficients<dim> &coefficients;
  const Boundary<dim> &boundary;
  TracingAccuracy wanted;
  Features thin_data;
  JumpMap jumps;
  TravelTimes times;
  unsigned int further_steps = 0;
  /** Null unless the data suit it. */
  std::shared_ptr<const CellTracer<dim>> cell_tracer;
  /** If velocity, reaction and source are all formulas. */
  std::optional<LocalPrograms> programs;
  /** If the source has solutions in it. */
  std::unique_ptr<const SourceRemainder> remainder;
};
} // namespace lsnn
