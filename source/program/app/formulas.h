#pragma once

#include "parameters/settings.h"

#include <lsnn/problem.h>

namespace lsnn
{
/** The parameter file's formulas as deal.II functions. */
template <int dim>
Problem<dim> make_problem(const Settings &settings);
} // namespace lsnn
