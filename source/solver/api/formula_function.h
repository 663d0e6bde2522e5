#pragma once

#include "formula/expression.h"

#include <deal.II/base/function.h>

namespace lsnn
{
/** Constants become a ConstantFunction, which the solver recognises and integrates in closed form. */
template <int dim>
std::shared_ptr<const dealii::Function<dim>> make_function(const std::vector<Expression> &components);
} // namespace lsnn
