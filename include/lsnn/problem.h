#pragma once

#include <deal.II/base/function.h>

#include <memory>

namespace lsnn
{
/**
 * The data of \f$\beta\cdot\nabla u + \gamma u = f\f$ with \f$u = g\f$ where \f$\beta\cdot n < 0\f$.
 *
 * The velocity is read through `vector_value_list()`, and the others through `value_list()`, so overriding
 * `value()` is enough. They may be called outside the domain, in its holes too, and may return NaN there.
 * Data that are left empty are zero.
 */
template <int dim>
struct Problem {
  std::shared_ptr<const dealii::Function<dim>> velocity; ///< \f$\beta\f$, with `dim` components; required.
  std::shared_ptr<const dealii::Function<dim>> reaction; ///< \f$\gamma\f$
  std::shared_ptr<const dealii::Function<dim>> source;   ///< \f$f\f$
  std::shared_ptr<const dealii::Function<dim>> inflow_values;  ///< \f$g\f$
  std::shared_ptr<const dealii::Function<dim>> exact_solution; ///< Optional, and used for reporting only.
};
} // namespace lsnn
