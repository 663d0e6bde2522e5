#pragma once

#include <lsnn/problem.h>

namespace lsnn
{
/**
 * The solver asks for one component at a time, and a trial step may have no finite coordinates. These
 * functions pass that on in the way that deal.II's users expect.
 */
template <int dim>
Problem<dim> adapt_functions(Problem<dim> problem);
} // namespace lsnn
