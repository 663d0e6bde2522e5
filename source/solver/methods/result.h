#pragma once

#include "base/deadline.h"
#include "discretization/tiled_function.h"

#include <lsnn/network.h>
#include <lsnn/summary.h>

namespace lsnn
{
/** What every method returns. */
template <int dim>
struct MethodResult {
  Summary summary;
  TiledFunction<dim> solution;
  /** Each tile's share of what drives the method's refinement. */
  std::vector<double> indicator;
  /** In physical coordinates. */
  std::optional<Network> network;
  /** By when the time limit wants the pictures written. */
  Deadline writing;
};
} // namespace lsnn
