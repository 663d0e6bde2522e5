#include "kernel/row_tree.h"

#include "base/assertion.h"

#include <cmath>
#include <numeric>

namespace lsnn
{
RowTree::RowTree(const Rows &rows, const std::size_t block_size)
    : order(rows.size()), dimension(rows.dimension), block_size(block_size)
{
  LSNN_ASSERT(block_size > 0 && dimension <= 3, "blocks hold rows of at most three dimensions");
  std::iota(order.begin(), order.end(), 0);
  nodes.push_back({0, (rows.size() + block_size - 1) / block_size});
  if (!order.empty())
    build(rows, 0, 1);
}

void RowTree::build(const Rows &rows, const std::size_t index, const std::size_t level)
{
  n_levels = std::max(n_levels, level);
  Node node = nodes[index];
  node.lower.fill(HUGE_VAL);
  node.upper.fill(-HUGE_VAL);
  const auto include_points = [&](const double *const first, const double *const second) {
    for (std::size_t d = 0; d < dimension; ++d) {
      node.lower[d] = std::min({node.lower[d], first[d], second[d]});
      node.upper[d] = std::max({node.upper[d], first[d], second[d]});
    }
  };

  if (const std::size_t n_blocks = node.end_block - node.first_block; n_blocks > 1) {
    std::size_t blocks_per_child = 1;
    while ((blocks_per_child << dimension) < n_blocks)
      blocks_per_child <<= dimension;
    node.first_child = nodes.size();
    split(rows, node.first_block, node.end_block, blocks_per_child);
    node.end_child = nodes.size();
    for (std::size_t child = node.first_child; child < node.end_child; ++child) {
      build(rows, child, level + 1);
      include_points(nodes[child].lower.data(), nodes[child].upper.data());
      for (const auto &row : nodes[child].factor)
        include_row(node, row);
    }
  } else
    for (std::size_t place = node.first_block * block_size;
         place < std::min(node.end_block * block_size, order.size()); ++place) {
      const std::size_t i = order[place];
      const double *const x = &rows.x[i * dimension], *const y = &rows.y[i * dimension];
      include_points(x, y);
      std::array<double, 5> row{};
      for (std::size_t d = 0; d < dimension; ++d)
        row[d] = (rows.a[i] - rows.b[i]) * x[d] + rows.b[i] * (x[d] - y[d]);
      row[dimension] = rows.a[i] - rows.b[i];
      row[dimension + 1] = rows.c[i];
      include_row(node, row);
    }
  nodes[index] = node;
}

/** Cuts across the longest side until the parts are small enough, and appends them to the nodes. */
void RowTree::split(const Rows &rows, const std::size_t first_block, const std::size_t end_block,
                    const std::size_t blocks_per_child)
{
  const std::size_t n_children = (end_block - first_block + blocks_per_child - 1) / blocks_per_child;
  if (n_children == 1) {
    nodes.push_back({first_block, end_block});
    return;
  }
  const std::size_t middle = first_block + n_children / 2 * blocks_per_child;
  const auto start_of = [&](const std::size_t block) {
    return order.data() + std::min(block * block_size, order.size());
  };

  std::size_t axis = 0;
  double longest = 0;
  for (std::size_t d = 0; d < dimension; ++d) {
    double least = HUGE_VAL, greatest = -HUGE_VAL;
    std::for_each(start_of(first_block), start_of(end_block), [&](const std::size_t i) {
      least = std::min(least, rows.x[i * dimension + d]);
      greatest = std::max(greatest, rows.x[i * dimension + d]);
    });
    if (greatest - least > longest) {
      longest = greatest - least;
      axis = d;
    }
  }
  // Many rows of a grid have the same coordinate. The cut is tilted slightly, so that those which fall on one
  // side of it are neighbours.
  constexpr double second_tilt = 1e-5, third_tilt = 1e-10;
  const std::size_t second = (axis + 1) % dimension, third = (axis + 2) % dimension;
  const auto height = [&](const std::size_t i) {
    const double *const x = &rows.x[i * dimension];
    return x[axis] + second_tilt * x[second] + third_tilt * x[third];
  };
  std::nth_element(start_of(first_block), start_of(middle), start_of(end_block),
                   [&](const std::size_t i, const std::size_t j) { return height(i) < height(j); });
  split(rows, first_block, middle, blocks_per_child);
  split(rows, middle, end_block, blocks_per_child);
}

/** Updates R by Givens rotations. Unlike a Gram matrix, they keep the digits of a tiny loss. */
void RowTree::include_row(Node &node, std::array<double, 5> row) const
{
  // The squares of shorter lengths come close to underflow, which would spoil the rotation.
  constexpr double least_length = 1e-150;
  for (std::size_t k = 0; k < dimension + 2; ++k) {
    std::array<double, 5> &pivot = node.factor[k];
    const double length = std::sqrt(pivot[k] * pivot[k] + row[k] * row[k]);
    if (length < least_length)
      continue;
    const double cosine = pivot[k] / length, sine = row[k] / length;
    for (std::size_t j = k; j < dimension + 2; ++j) {
      const double rotated = cosine * pivot[j] + sine * row[j];
      row[j] = cosine * row[j] - sine * pivot[j];
      pivot[j] = rotated;
    }
  }
}

double RowTree::affine_loss(const Node &node, const Affine &function, Affine &gradient) const
{
  double loss = 0;
  gradient = {};
  for (const auto &row : node.factor) {
    double residual = -row[dimension + 1];
    for (std::size_t k = 0; k <= dimension; ++k)
      residual += row[k] * function[k];
    loss += residual * residual;
    for (std::size_t k = 0; k <= dimension; ++k)
      gradient[k] += 2 * residual * row[k];
  }
  return loss;
}
} // namespace lsnn
