#pragma once

#include "network/support.h"
#include "verification/equation.h"

namespace lsnn
{
/** The domain, less a map of what is unreached. That is coarser if time is short. Collective. */
template <int dim>
std::shared_ptr<const SupportIndex> support_of(const Equation<dim> &equation, bool has_unreached,
                                               const Deadline &deadline);
} // namespace lsnn
