#pragma once

#include "verification/equation.h"

namespace lsnn
{
/** beta.grad u + gamma u = f, or its conservative form, where gamma and f may depend on u. The reference
 * comes from whole streamlines. */
template <int dim>
class TransportEquation final : public Transport<dim>, public Equation<dim>
{
public:
  using Transport<dim>::Transport;

  const Region<dim> &region() const override { return *this; }
  EquationTraits traits() const override;
  std::vector<double> solution_at(const Points<dim> &points) const override;
  const Transport<dim> *linear() const override { return this->coefficients.kinetics ? nullptr : this; }
  const Transport<dim> *flow() const override { return this; }

  std::unique_ptr<BlockRows> rows(double step, const Deadline &deadline) const override;
  Inspection inspect(const Reference<dim> &reference, const Deadline &deadline) const override;
  std::optional<Estimate> graph_error(const TiledFunction<dim> &solution, const Comparison<dim> &comparison,
                                      const Random &random, const Deadline &deadline) const override;
  Audit audit(const Claim<dim> &claim, const Random &random, const Deadline &for_totals,
              const Deadline &for_checks, Summary &summary) const override;
  std::unique_ptr<const Equation<dim>> more_careful(const Audit &failed, Demands demands) const override;
};
} // namespace lsnn
