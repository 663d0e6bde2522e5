#pragma once

#include "geometry/vertex.h"

#include <functional>
#include <vector>

namespace lsnn
{
/** One step of a trace, with a parameter that runs from 0 to `end` in the trace's direction. */
struct WayStep {
  /** In physical coordinates. */
  std::function<Vertex(double)> place;
  double end, time_unit = 1;
  /** Water that enters inside a cell changes u by `brought - mixing * u`, for a unit of the parameter. */
  double mixing = 0, brought = 0;
  /** What a jump of the speed at its end does to a conserved u. */
  double factor = 1;
};

/** The path of a trace, for those who need more of it than its integrals. */
using Way = std::vector<WayStep>;
} // namespace lsnn
