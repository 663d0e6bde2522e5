#pragma once

#include "formula/expression.h"

#include <deal.II/base/function.h>

namespace lsnn
{
/** Null without components. */
template <int dim>
std::shared_ptr<const dealii::Function<dim>> make_function(const std::vector<Expression> &components);
} // namespace lsnn
