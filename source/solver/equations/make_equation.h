#pragma once

#include "verification/equation.h"

namespace lsnn
{
/** The equation that a problem states, with its data surveyed. Collective. */
template <int dim>
std::unique_ptr<const Equation<dim>> make_equation(Domain<dim> domain, const Problem<dim> &problem,
                                                   const Communicator &communicator, const Demands &demands);
} // namespace lsnn
