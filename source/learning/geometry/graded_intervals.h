#pragma once

#include "geometry/box.h"

#include <vector>

namespace lsnn
{
/** Covers [0, 1] with the halves of these disjoint layers, and with intervals that grow away from them. */
std::vector<Span> graded_intervals(std::vector<Span> layers);
} // namespace lsnn
