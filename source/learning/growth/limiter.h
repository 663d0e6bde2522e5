#pragma once

#include "growth/gated_fit.h"

namespace lsnn
{
/**
 * The tightest bounds on the network's values that cost the rows next to nothing. They start as the range of
 * the values. Each then moves in by shrinking steps, for as long as the misfit of the clamped network stays
 * near the least seen.
 */
Bounds fit_bounds(const GatedNetwork &network, const GatedFit &fit);
} // namespace lsnn
