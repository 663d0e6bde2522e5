#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** A mesh that a program has in memory. */
struct MeshArrays {
  unsigned int dimension = 2;
  /** Point after point. */
  std::vector<double> coordinates;
  /** The corners of each cell, in VTK's order. Their number tells its kind. */
  std::vector<std::vector<std::size_t>> cells;
  /** For each name, the corners of its faces. */
  std::map<std::string, std::vector<std::vector<unsigned int>>> boundaries;
  std::vector<CellList::Array> arrays;
};

/** With the checks that a file gets. Throws an InputError. */
CellList to_cell_list(MeshArrays mesh);
} // namespace lsnn
