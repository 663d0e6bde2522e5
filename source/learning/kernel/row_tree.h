#pragma once

#include "kernel/rows.h"

namespace lsnn
{
/**
 * Rows sorted into nested boxes. Every leaf but the last has one full block of them.
 *
 * For an affine function with the coefficients w, a node's rows have the residuals M (w, -1), where M has
 * the row (a x - b y, a - b, c) for each. With M = Q R, their loss is |R (w, -1)|^2. So the small triangle R
 * stands for all of them in a box where no neuron breaks.
 */
class RowTree
{
public:
  /** Coefficients of the coordinates and then of 1. */
  using Affine = std::array<double, 4>;

  struct Node {
    std::size_t first_block, end_block;
    std::size_t first_child = 0, end_child = 0;
    /** The box holds the rows' points and feet. */
    std::array<double, 3> lower{}, upper{};
    /** R of a QR factorisation: on affine functions, these few rows have the loss of all the node's rows. */
    std::array<std::array<double, 5>, 5> factor{};
  };

  RowTree(const Rows &rows, std::size_t block_size);

  /** The loss of the node's rows for an affine function, without visiting them. */
  double affine_loss(const Node &node, const Affine &function, Affine &gradient) const;

  /** The root comes first. */
  std::vector<Node> nodes;
  /** The indices of the rows, block after block. */
  std::vector<std::size_t> order;
  std::size_t n_levels = 1;

private:
  void build(const Rows &rows, std::size_t index, std::size_t level);
  void split(const Rows &rows, std::size_t first_block, std::size_t end_block, std::size_t blocks_per_child);
  void include_row(Node &node, std::array<double, 5> row) const;

  std::size_t dimension, block_size;
};
} // namespace lsnn
