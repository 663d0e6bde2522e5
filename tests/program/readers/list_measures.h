#pragma once

#include "mesh/cell_shapes.h"

#include <cmath>

namespace lsnn::input_tests
{
/** The area or volume of a cell with flat faces, by the divergence theorem. */
inline double listed_measure(const CellList &list, const CellList::Cell &cell)
{
  double sum = 0;
  for (const std::vector<unsigned int> &face : shape_of(cell.kind).faces) {
    const auto at = [&](const std::size_t i) { return list.vertices[cell.vertices[face[i]]]; };
    if (list.dimension == 2)
      sum += (at(0)[0] * at(1)[1] - at(0)[1] * at(1)[0]) / 2;
    for (std::size_t i = 2; i < face.size(); ++i)
      for (unsigned int d = 0; d < 3; ++d)
        sum += at(0)[d] *
               (at(i - 1)[(d + 1) % 3] * at(i)[(d + 2) % 3] - at(i - 1)[(d + 2) % 3] * at(i)[(d + 1) % 3]) /
               6;
  }
  return std::abs(sum);
}

inline double listed_measure(const CellList &list)
{
  double sum = 0;
  for (const CellList::Cell &cell : list.cells)
    sum += listed_measure(list, cell);
  return sum;
}
} // namespace lsnn::input_tests
