#pragma once

#include "transport/coefficients.h"

#include <lsnn/summary.h>

namespace lsnn
{
template <int dim>
class Equation;

/** What stands for the solution when errors are measured. It is never a target of training. */
template <int dim>
class Reference
{
public:
  /** The exact solution if one is given, else the equation's own. */
  explicit Reference(const Equation<dim> &equation,
                     const std::shared_ptr<const dealii::Function<dim>> &exact_solution = nullptr);

  bool may_be_unreached() const { return leaves_some_unreached; }
  ErrorReference kind() const { return exact ? ErrorReference::exact : ErrorReference::characteristics; }

  /** NaN at a point whose streamline is stuck, and unreached_value() at one that is unreached. */
  std::vector<double> at(const Points<dim> &points) const;

private:
  const Equation<dim> &equation;
  bool leaves_some_unreached;
  std::optional<Coefficient<dim>> exact;
};
} // namespace lsnn
