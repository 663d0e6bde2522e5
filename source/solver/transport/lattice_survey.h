#pragma once

#include "base/deadline.h"
#include "symbolic/formula_survey.h"

namespace lsnn
{
/** Values at points of the frame, and NaN where there are none. */
using Sampler = std::function<std::vector<double>(const std::vector<Vertex> &)>;

/**
 * Finds the thin spots of a function that can only be evaluated: those that hold a point of a lattice with
 * this spacing, or one of the `hints`. The boxes keep the patch's axes.
 */
Findings survey_lattice(const Sampler &sample, const Patch &patch, double spacing,
                        const std::vector<Vertex> &hints, const Deadline &deadline);
} // namespace lsnn
