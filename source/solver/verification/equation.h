#pragma once

#include "discretization/block_rows.h"
#include "discretization/tiled_function.h"
#include "transport/transport.h"
#include "verification/audit_result.h"
#include "verification/cubature.h"
#include "verification/inspection.h"
#include "verification/true_error.h"

#include <lsnn/options.h>

namespace lsnn
{
/** What the methods must know about an equation's reference. */
struct EquationTraits {
  /** Formulas can be bounded, while a caller's functions can only be sampled. */
  bool has_only_formulas = true, is_survey_complete = true;
  TravelTimes times{};
  /** The reference's relative error, and the one that it may leave in a solution that is constant. */
  double accuracy = 0, noise = 0;
  /** Whether thin, old layers hold most of the solution's norm, as they do for an age at walls. */
  bool has_old_layers = false;
  /** Whether the drift of the solution's integral is reported, and so must be small. */
  bool conserves = false;
};

/** Each has its own tolerance filled in. */
template <int dim>
using Quantities = std::map<std::string, Quantity<dim>>;

/** A method's result, with what the verifier has seen of it. */
template <int dim>
struct Claim {
  const TiledFunction<dim> &solution;
  const Comparison<dim> &comparison;
  TrueError error;
  /** The relative error that the totals and the audit are held to. */
  double standard;
  const Quantities<dim> &quantities;
  /** The relative tolerance of the diagnostics, if they are wanted. */
  std::optional<double> diagnostics;
};

/**
 * All that blocks, sweeps, the verifier and the driver know of the equation. doc/architecture.md shows how to
 * add one. None sees the exact solution.
 */
template <int dim>
class Equation
{
public:
  virtual ~Equation() = default;

  /** With the solution's thin features. */
  virtual const Region<dim> &region() const = 0;
  virtual EquationTraits traits() const = 0;
  /** The reference. NaN where it is unknown, and unreached_value() where nothing arrives. */
  virtual std::vector<double> solution_at(const Points<dim> &points) const = 0;
  /** Null unless the equation is linear, as one network, the classic strategy and the baselines need. */
  virtual const Transport<dim> *linear() const { return nullptr; }

  /** Null unless u is carried along the streamlines of a flow, as the diagnostics need. */
  virtual const Transport<dim> *flow() const { return nullptr; }

  // The rest is collective.
  /** `step` is as in AdaptiveOptions. */
  virtual std::unique_ptr<BlockRows> rows(double step, const Deadline &deadline) const = 0;
  /** Throws an InputError if the problem has no unique solution. */
  virtual Inspection inspect(const Reference<dim> &reference, const Deadline &deadline) const = 0;
  /** The relative error in the graph norm, if the equation has one. */
  virtual std::optional<Estimate> graph_error(const TiledFunction<dim> &, const Comparison<dim> &,
                                              const Random &, const Deadline &) const
  {
    return std::nullopt;
  }
  /** Puts the true solution's totals and quantities into the summary, and holds the reference against the
   * data by a second route. */
  virtual Audit audit(const Claim<dim> &claim, const Random &random, const Deadline &for_totals,
                      const Deadline &for_checks, Summary &summary) const = 0;
  /** The same equation, for a second attempt after this audit has failed. */
  virtual std::unique_ptr<const Equation> more_careful(const Audit &failed, Demands demands) const = 0;
};
} // namespace lsnn
