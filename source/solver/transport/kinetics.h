#pragma once

#include "transport/solution_function.h"
#include "transport/way.h"

namespace lsnn
{
/** Values below this share of the largest on their way are held only to an absolute error. */
constexpr double least_reacting_share = 1e-9;

/**
 * A reaction or a source that depends on u. Along a streamline, the equation is then the ordinary one
 *
 *     du/dt = f(x, u) - gamma(x, u) u,
 *
 * which is integrated forward along the way that a trace has gone upstream.
 */
template <int dim>
class Kinetics
{
public:
  /** `divergence` is added to the reaction. */
  Kinetics(const Coefficient<dim> &reaction, const Coefficient<dim> &source, Coefficient<dim> divergence);

  struct Carried {
    /** Not finite if u has blown up, or if its rate has no value. */
    double value;
    /** About the factor by which a change of the start changes the value. */
    double gain = 1;
    /** Where that has happened, and the last u before. */
    Vertex place{};
    double last = 0;
  };
  /** From the value u at the far end of an upstream way, to its start. `accuracy` is that of a step, and
   * relative. */
  Carried carry(const Way &way, double u, double accuracy) const;
  /** Throws an InputError that names the place. */
  [[noreturn]] void refuse(const Carried &failure) const;

  /** f - gamma u, as posed. */
  std::vector<double> rates(const Points<dim> &points, const std::vector<double> &solution) const;

  /**
   * The sum of the data's parts that vary in space and lack u. Tracers and the survey take it for a source,
   * and so resolve whatever the data do along the way.
   */
  Coefficient<dim> outline;

private:
  SolutionFunction<dim> reaction, source;
  Coefficient<dim> divergence;
};

template <int dim>
bool depends_on_solution(const Coefficient<dim> &datum)
{
  return datum.any_formula() != nullptr && datum.any_formula()->has_unknown();
}
} // namespace lsnn
