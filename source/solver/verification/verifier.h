#pragma once

#include "discretization/line_sampler.h"
#include "verification/equation.h"

namespace lsnn
{
/** Convergence also needs TrueError::over_variation to be at most this many tolerances. */
constexpr double variation_allowance = 5;

struct Verdict {
  TrueError error;
  /** The larger of the two errors that the tolerance bounds, as a multiple of its bound. */
  double excess = 0;
  /** With room for the sampling error. */
  bool meets_tolerance = false;
};

/** Measures any method's solution over the whole domain, on fresh random points. All of it is collective. */
template <int dim>
class Verifier
{
public:
  Verifier(const Equation<dim> &equation, double tolerance)
      : equation(equation), region(equation.region()), noise(equation.traits().noise), tolerance(tolerance)
  {
  }

  /**
   * Measures along characteristics: roughly if the tolerance is missed, and to a few percent if it is met.
   * `first_lines` should give each tile a fair chance of a line.
   */
  Verdict judge(const TiledFunction<dim> &solution, const Random &random, const Deadline &deadline,
                double first_lines = 400);

  /** Measures to a few percent, whatever the error. */
  void measure(const TiledFunction<dim> &solution, const Reference<dim> &reference, const Random &random,
               const Deadline &deadline);

  /** Takes the place of a measurement, for a solution that is the reference itself. */
  void sample_reference(const std::vector<Tile<dim>> &tiles, const Random &random, const Deadline &deadline);

  /** The last measurement's points on this rank. */
  const Comparison<dim> &comparison() const { return last; }

  /** All errors of the solution that was measured last, at the same points, but against this reference. */
  TrueError report(const TiledFunction<dim> &solution, const Reference<dim> &reference, const Random &random,
                   const Deadline &deadline) const;

private:
  template <typename Test>
  TrueError sample(const TiledFunction<dim> &solution, const Reference<dim> &reference, double first_lines,
                   const Test &is_enough, const Random &random, const Deadline &deadline);
  double excess(const TrueError &error) const;

  const Equation<dim> &equation;
  const Region<dim> &region;
  double noise, tolerance;
  Comparison<dim> last;
  ErrorReference last_kind = ErrorReference::characteristics;
};
} // namespace lsnn
