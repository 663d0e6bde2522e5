#pragma once

#include "optimize/objective.h"

namespace lsnn
{
/** Up to `iterations` steps of Trilinos ROL's L-BFGS, from an empty memory. It may stop early. */
void minimize_with_lbfgs(const Objective &objective, std::vector<double> &parameters,
                         unsigned int iterations);
} // namespace lsnn
