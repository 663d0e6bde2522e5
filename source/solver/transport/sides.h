#pragma once

#include "mesh/domain.h"
#include "parallel/communicator.h"
#include "transport/coefficients.h"

namespace lsnn
{
/**
 * Marks the facets of walls and of periodic sides. Throws an InputError if there are none such. Collective.
 */
template <int dim>
Domain<dim> with_sides(Domain<dim> domain, const Coefficients<dim> &coefficients,
                       const Communicator &communicator);

/** Its name in the mesh file, or else its id in digits. */
template <int dim>
std::string boundary_name(const Domain<dim> &domain, int id);

/** Such as "'inlet' (1), 'walls' (2), 0". */
template <int dim>
std::string list_boundaries(const Domain<dim> &domain);
} // namespace lsnn
