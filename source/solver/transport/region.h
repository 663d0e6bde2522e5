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
  /** For each axis, the sorted places in the frame of those cells' faces that lie across it. */
  std::array<std::vector<double>, 3> planes{};

  /** Where to cut a box in two, if not in its middle: the solution has creases and jumps on the cells' faces.
   */
  std::optional<double> cut_of(const Box &box, const unsigned int axis) const
  {
    const double middle = box.center()[axis];
    const auto above = std::lower_bound(planes[axis].begin(), planes[axis].end(), middle);
    std::optional<double> cut;
    double reach = 0.45 * box.sides()[axis];
    for (auto plane = above - (above == planes[axis].begin() ? 0 : 1);
         plane <= above && plane != planes[axis].end(); ++plane)
      if (std::abs(*plane - middle) < reach)
        std::tie(cut, reach) = std::pair(*plane, std::abs(*plane - middle));
    return cut == middle ? std::nullopt : cut;
  }
};
} // namespace lsnn
