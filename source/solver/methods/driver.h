#pragma once

#include "methods/classic.h"
#include "verification/inspection.h"
#include "verification/verifier.h"

namespace lsnn
{
/**
 * A method. It sees the problem and a verifier that follows characteristics, but never the exact solution.
 */
template <int dim>
using Solver = std::function<MethodResult<dim>(const Equation<dim> &, Verifier<dim> &, Monitor &)>;

/**
 * The one way from a problem to a result, for the program and the library alike.
 *
 * 1. Construction surveys the data, and inspects the problem for mistakes and for causes to warn.
 * 2. run() lets a method solve. Progress, snapshots and checkpoints go to the caller's Hooks.
 * 3. It measures the result against the reference, and audits the reference.
 * 4. If the audit fails, the method starts again with what that has found, and with finer streamlines. A
 * claim to have converged that is still in doubt is withdrawn.
 * 5. It puts all warnings into the summary: those about the input first, and then the method's own.
 *
 * Several methods can run on one driver. All of it is collective.
 */
template <int dim>
class Driver
{
  /** These come first, since the members below are made within their time. */
  Stopwatch clock;
  Deadline surveying;

public:
  /** `options` must outlive this. `hints` are places in the frame at which the survey should look. An
   * `interruption` cuts that short. */
  Driver(Domain<dim> domain, const Problem<dim> &problem, const Communicator &communicator,
         const Options &options, std::vector<Vertex> hints = {},
         Deadline::Interruption interruption = nullptr);

  MethodResult<dim> run(const Solver<dim> &solver, Hooks hooks) const;
  /** Runs LSNN, by the strategy that the options name. */
  MethodResult<dim> train(const Hooks &hooks, const GivenTiles<dim> &tiles = {}) const;

  /** Traces from each point that is asked for, and builds no function. */
  MethodResult<dim> trace(const Hooks &hooks) const;

  const Quantities<dim> quantities;
  const std::unique_ptr<const Equation<dim>> equation;
  const Reference<dim> reference;
  const Inspection inspection;
  /** About the input, and so in every method's summary. The caller adds its own. */
  std::vector<std::string> warnings;

private:
  /** A method's result, with all that was measured of it. */
  struct Attempt;
  Attempt attempt(const Solver<dim> &solver, const Equation<dim> &problem, const Reference<dim> &truth,
                  Monitor &monitor) const;

  const Options &options;
  std::shared_ptr<const dealii::Function<dim>> exact_solution;
  std::vector<Vertex> hints;
  /** Each method would have needed this set-up, so each has it taken from its time limit. */
  double set_up_seconds;
};
} // namespace lsnn
