#pragma once

#include "growth/gated_fit.h"

namespace lsnn
{
/** The tightest bounds on the network's values that cost the rows next to nothing. */
Bounds fit_bounds(const GatedNetwork &network, const GatedFit &fit);
} // namespace lsnn
