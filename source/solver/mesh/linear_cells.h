#pragma once

#include "mesh/cell_list.h"

#include <memory>

// The solver takes arrays to be affine on simplices, and boundaries to be of second order at most. Cells of
// higher order are therefore cut into linear ones, at whose corners the cells' own interpolation is
// evaluated. Both functions return the list itself if that gains nothing.
namespace lsnn
{
/** For the shape of a domain. The result has no arrays. */
std::shared_ptr<const CellList> with_low_order_shape(const std::shared_ptr<const CellList> &list);

struct LinearArrays {
  std::shared_ptr<const CellList> list;
  /** An estimate of how far its arrays are from the cells' own interpolation, as a share of their ranges. */
  double error;
};

/** For the arrays on points, aiming at this error. Throws an InputError if the pieces would be too many. */
LinearArrays with_linear_arrays(const std::shared_ptr<const CellList> &list, double accuracy);
} // namespace lsnn
