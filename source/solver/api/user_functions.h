#pragma once

#include <lsnn/problem.h>

#include "mesh/domain.h"

namespace lsnn
{
/**
 * The solver asks for one component at a time, and a trial step may have no finite coordinates. These
 * functions pass that on in the way that deal.II's users expect.
 *
 * A field() that is affine on its cells becomes a formula with arrays, and the inflow values by boundary
 * become one function.
 */
template <int dim>
Problem<dim> adapt_functions(Problem<dim> problem, const Domain<dim> &domain);

/** Whether its functions may be called from several threads: if the caller says so, or none is the caller's
 * own. */
template <int dim>
bool may_share_functions(const Problem<dim> &problem);
} // namespace lsnn
