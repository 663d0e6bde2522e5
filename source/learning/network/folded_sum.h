#pragma once

#include "network/block_network.h"

namespace lsnn
{
/**
 * A weighted sum of networks of blocks in one frame, which is quick to evaluate. In each cell of a grid, the
 * terms that are affine there are added up beforehand. Only the others are evaluated, and nothing is
 * approximated.
 */
class FoldedSum
{
public:
  /** The networks must outlive this. */
  explicit FoldedSum(std::vector<std::pair<double, const BlockNetwork *>> terms);

  double operator()(const double *x) const;

private:
  struct Rest {
    std::size_t term;
    /** Null if the cell meets several of the term's blocks. */
    const Block *block;
  };
  struct Cell {
    AffineFunction folded;
    std::vector<Rest> rest;
  };

  void fill(const Box &box, Cell cell);
  std::size_t cell_at(const Vertex &x) const;

  std::vector<std::pair<double, const BlockNetwork *>> terms;
  unsigned int dimension, n;
  std::vector<Cell> cells;
};
} // namespace lsnn
