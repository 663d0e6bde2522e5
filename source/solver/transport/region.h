#pragma once

#include "geometry/features.h"
#include "mesh/domain.h"
#include "parallel/communicator.h"

namespace lsnn
{
/** Where a problem is solved, and by which ranks. It is all that meshes, samples and pictures need of it. */
template <int dim>
struct Region {
  Domain<dim> domain;
  Communicator communicator;
  /** Where the solution may have thin features. */
  Features features = Features();
  /** Whether the solution has the fine structure of a mesh's cells. */
  bool follows_cells = false;
};
} // namespace lsnn
