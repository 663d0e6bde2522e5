#pragma once

#include "parameters/settings.h"
#include "verification/equation.h"
#include "verification/inspection.h"

namespace lsnn
{
/** The problem as it was understood, for --check. */
template <int dim>
std::string describe(const Settings &settings, const Equation<dim> &equation, const Inspection &inspection);

/** Throws an InputError if the classic strategy's grid cannot fit into a rank's memory. */
template <int dim>
void check_memory(const Settings &settings, const Equation<dim> &equation);
} // namespace lsnn
