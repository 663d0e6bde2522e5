#pragma once

#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/** Throws an InputError if a datum depends on an array's fill value somewhere in the domain. */
template <int dim>
void refuse_fill_values(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary);
} // namespace lsnn
