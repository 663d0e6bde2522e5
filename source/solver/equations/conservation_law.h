#pragma once

#include "laws/lines.h"
#include "verification/equation.h"
#include "verification/totals.h"

namespace lsnn
{
/**
 * u_t + b.grad f(u) = 0, where time is the last coordinate. As a Transport it is the carrier of the velocity
 * (b, 1), which surveys the data and integrates over the boundary. The reference comes from front tracking.
 *
 * A row holds that solution itself, and takes nothing from the networks of earlier times. An error e in those
 * would move a shock by about e, and so cost sqrt(e).
 */
template <int dim>
class ConservationLaw final : public Transport<dim>, public Equation<dim>
{
public:
  /** Throws an InputError that names what is not supported, before any work. */
  static void check(const Coefficients<dim> &coefficients, const Coefficient<dim> &flux,
                    const Boundary<dim> &boundary);

  ConservationLaw(Domain<dim> domain, Coefficients<dim> coefficients, const Coefficient<dim> &flux,
                  const Communicator &communicator, const Demands &demands);

  const Region<dim> &region() const override { return *this; }
  EquationTraits traits() const override;
  std::vector<double> solution_at(const Points<dim> &points) const override { return solution->at(points); }

  std::unique_ptr<BlockRows> rows(double step, const Deadline &deadline) const override;
  Inspection inspect(const Reference<dim> &reference, const Deadline &deadline) const override;
  Audit audit(const Claim<dim> &claim, const Random &random, const Deadline &for_totals,
              const Deadline &for_checks, Summary &summary) const override;
  std::unique_ptr<const Equation<dim>> more_careful(const Audit &failed, Demands demands) const override;

private:
  using Node = typename BoundaryRule<dim>::Node;

  /** Through the first and the last time it is u that flows, and f(u) through the other sides. */
  double carried(const Node &node, double u) const;
  std::optional<BoundaryTotals> boundary_totals(const BoundaryRule<dim> &rule, int id, double precision,
                                                const Random &random, const Deadline &deadline) const;
  std::optional<Totals> totals(const BoundaryRule<dim> &rule, double precision, const Random &random,
                               const Deadline &deadline) const;
  std::optional<double> drift(const BoundaryRule<dim> &rule, const Claim<dim> &claim,
                              const Deadline &deadline) const;
  /** The relative distance from the solution with half of the levels. */
  double level_error(const LawSolution<dim> &coarser, const Comparison<dim> &comparison, double size) const;
  bool conserves_integral() const;

  const SolutionFunction<dim> flux;
  const std::size_t n_levels;
  std::optional<LawSolution<dim>> solution;
};
} // namespace lsnn
