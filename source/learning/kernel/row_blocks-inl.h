// Rows packed for the kernels. Highway includes this file once for each instruction set.
#if defined(LSNN_ROW_BLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_ROW_BLOCKS_INL_H
#undef LSNN_ROW_BLOCKS_INL_H
#else
#define LSNN_ROW_BLOCKS_INL_H
#endif

#include "kernel/products-inl.h"
#include "kernel/rows.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
template <typename T>
using Buffer = hwy::AlignedFreeUniquePtr<T[]>;

template <typename T>
Buffer<T> zeros(const std::size_t size)
{
  Buffer<T> buffer = hwy::AllocateAligned<T>(size + 1);
  if (!buffer)
    throw std::bad_alloc();
  std::fill_n(buffer.get(), size, T(0));
  return buffer;
}

/**
 * Rows in blocks small enough for the cache. A block's points, first all x and then all y, are the columns of
 * a panel. Its last row is ones, so that biases are ordinary weights. Unused places have no weight.
 */
template <typename T>
class RowBlocks
{
public:
  /** `order` lists the rows' indices. */
  RowBlocks(const Rows &rows, const std::vector<std::size_t> &order, const std::size_t vectors)
      : dimension(rows.dimension), columns(vectors * lanes<T>), half(columns / 2),
        block_size((dimension + 1) * columns + 3 * half), n_blocks((order.size() + half - 1) / half),
        data(zeros<T>(n_blocks * block_size))
  {
    for (std::size_t place = 0; place < order.size(); ++place) {
      const std::size_t i = order[place];
      T *const entry = &data[place / half * block_size + place % half];
      for (std::size_t d = 0; d <= dimension; ++d) {
        entry[d * columns] = d < dimension ? rows.x[i * dimension + d] : 1;
        entry[d * columns + half] = d < dimension ? rows.y[i * dimension + d] : 1;
      }
      T *const coefficients = entry + (dimension + 1) * columns;
      coefficients[0] = rows.a[i] - rows.b[i];
      coefficients[half] = rows.b[i];
      coefficients[2 * half] = rows.c[i];
    }
  }

  std::size_t size() const { return n_blocks; }
  Panel<T> points(const std::size_t block) const { return {&data[block * block_size], columns}; }

  /**
   * The block's loss for the network's values, and its derivative by each. The residual is taken as
   * (a-b) v(x) + b (v(x) - v(y)) - c, since a and b are large and nearly equal in a difference quotient.
   */
  double loss(const std::size_t block, const T *const values, T *const derivatives) const
  {
    const hn::ScalableTag<T> tag;
    const T *const coefficients = points(block).row(dimension + 1);
    auto sum = hn::Zero(tag);
    for (std::size_t p = 0; p < half; p += lanes<T>) {
      const auto excess = hn::Load(tag, coefficients + p), b = hn::Load(tag, coefficients + half + p);
      const auto at_x = hn::Load(tag, values + p), at_y = hn::Load(tag, values + half + p);
      const auto residual = hn::MulAdd(b, hn::Sub(at_x, at_y),
                                       hn::MulSub(excess, at_x, hn::Load(tag, coefficients + 2 * half + p)));
      sum = hn::MulAdd(residual, residual, sum);
      const auto twice = hn::Add(residual, residual);
      hn::Store(hn::Mul(twice, hn::Add(excess, b)), tag, derivatives + p);
      hn::Store(hn::Neg(hn::Mul(twice, b)), tag, derivatives + half + p);
    }
    return hn::GetLane(hn::SumOfLanes(tag, sum));
  }

  const std::size_t dimension, columns;
  /** For other panels. The padding keeps their rows from sharing cache sets. */
  const std::size_t stride = columns + lanes<T>;

private:
  std::size_t half, block_size, n_blocks;
  /** For each block: the panel of its points, then a - b, b and c. */
  Buffer<T> data;
};
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
