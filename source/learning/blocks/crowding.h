#pragma once

#include "geometry/features.h"

#include <optional>

namespace lsnn
{
/** The axis to halve a box along, if a line across it meets more thin features than a block's sample can take
 * in. */
std::optional<unsigned int> too_crowded_axis(const Features &features, const Box &box,
                                             unsigned int dimension);
} // namespace lsnn
