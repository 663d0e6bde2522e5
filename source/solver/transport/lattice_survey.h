#pragma once

#include "base/deadline.h"
#include "symbolic/formula_survey.h"
#include "transport/jump_map.h"

namespace lsnn
{
/** Values at points of the frame, and NaN where there are none. */
using Sampler = std::function<std::vector<double>(const std::vector<Vertex> &)>;

struct LatticeFindings : Findings {
  /** The strength of each is only its height. */
  std::vector<DataJump> jumps;
  /** The greatest magnitude of the values. */
  double size = 0;
};

/**
 * Finds the jumps and the thin spots of a function that can only be evaluated: those that hold a point of a
 * lattice with this spacing, or one of the `hints`. The boxes keep the patch's axes. A spot below the share
 * `ripples` of the range is passed over.
 */
LatticeFindings survey_lattice(const Sampler &sample, const Patch &patch, double spacing,
                               const std::vector<Vertex> &hints, const Deadline &deadline,
                               double ripples = 0);
} // namespace lsnn
