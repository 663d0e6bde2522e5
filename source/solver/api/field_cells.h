#pragma once

#include "mesh/cell_list.h"

#include <memory>

namespace lsnn
{
/** What the solver may ask of a function that lsnn::field() made, beyond its values. */
class FieldCells
{
public:
  virtual ~FieldCells() = default;

  /**
   * If every component is affine on each cell to about 1e-10 of the field's size, and the cells are straight
   * with flat faces: the cells, each with its own copies of its vertices (is_patchwork), and one point array
   * with the field's components. Else null. Made once.
   */
  virtual std::shared_ptr<const CellList> affine_cells() const = 0;
};
} // namespace lsnn
