#pragma once

#include <deal.II/base/function.h>

#include <memory>

namespace lsnn
{
/**
 * The data of $\beta\cdot\nabla u + \gamma u = f$ with $u = g$ where $\beta\cdot n < 0$.
 *
 * The functions are called through `value_list()`, and may be called slightly outside the domain, where they
 * may return NaN. Data that are left empty are zero.
 */
template <int dim>
struct Problem {
  std::shared_ptr<const dealii::Function<dim>> velocity;       ///< $\beta$, with `dim` components; required.
  std::shared_ptr<const dealii::Function<dim>> reaction;       ///< $\gamma$
  std::shared_ptr<const dealii::Function<dim>> source;         ///< $f$
  std::shared_ptr<const dealii::Function<dim>> inflow_values;  ///< $g$
  std::shared_ptr<const dealii::Function<dim>> exact_solution; ///< Optional, and used for reporting only.
};
} // namespace lsnn
