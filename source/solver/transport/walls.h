#pragma once

#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/**
 * The indices of the open facets that the flow crosses only by the errors of the mesh and
 * of its interpolation.
 */
template <int dim>
std::vector<std::size_t> find_walls(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients);
} // namespace lsnn
