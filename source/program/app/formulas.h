#pragma once

#include "mesh/domain.h"
#include "parameters/settings.h"

#include <lsnn/problem.h>

namespace lsnn
{
/** The parameter file's formulas as deal.II functions. */
template <int dim>
Problem<dim> make_problem(const Settings &settings);

/** The same, with the walls of this domain. Throws an InputError for a name that it lacks. */
template <int dim>
Problem<dim> make_problem(const Settings &settings, const Domain<dim> &domain);
} // namespace lsnn
