#pragma once

#include "verification/equation.h"

namespace lsnn
{
/** The equation that a problem states, with its data surveyed. Collective. */
template <int dim>
std::unique_ptr<const Equation<dim>> make_equation(Domain<dim> domain, const Problem<dim> &problem,
                                                   const Communicator &communicator, const Demands &demands);

template <int dim>
bool is_nonlinear(const Problem<dim> &problem);

/** Throws an InputError for options that the equation does not support. Those of LSNN count only if it
 * `trains`. */
template <int dim>
void check_support(const Problem<dim> &problem, const Options &options, bool trains);
} // namespace lsnn
