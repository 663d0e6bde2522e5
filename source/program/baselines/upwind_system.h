#pragma once

#include "parallel/communicator.h"

#include <cstdint>

namespace lsnn
{
/** A linear system with a dense block for each cell, and one more for each cell upwind of it. */
struct UpwindSystem {
  std::size_t block_size = 0;
  /** The global index of each of this rank's cells; together they are one interval. */
  std::vector<std::int64_t> cells;
  /** Cell k owns the blocks from starts[k] to starts[k + 1], and the first of them is its diagonal. */
  std::vector<std::size_t> starts{0};
  /** For each block: the global index of the cell that it multiplies, and its entries row after row. */
  std::vector<std::int64_t> columns;
  std::vector<double> entries;
  std::vector<double> right_side;
};

struct UpwindSolution {
  bool converged;
  unsigned int iterations;
  /** The unknowns of this rank's cells in their order, and then those of the ghost cells. */
  std::vector<double> values;
};

/**
 * On one rank and without closed loops, one sweep in the flow's order. Otherwise
 * GMRES with ILU(0), from Trilinos, with each rank's cells numbered downstream. The matrix is then block
 * triangular and the factorisation exact, so that iterations are spent only where the flow passes to another
 * rank or returns to itself.
 */
UpwindSolution solve_upwind_system(UpwindSystem system, const std::vector<std::int64_t> &ghost_cells,
                                   unsigned int most_iterations, const Communicator &communicator);
} // namespace lsnn
