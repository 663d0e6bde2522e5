// Register-blocked matrix products. Highway includes this file once for each instruction set.
#if defined(LSNN_PRODUCTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_PRODUCTS_INL_H
#undef LSNN_PRODUCTS_INL_H
#else
#define LSNN_PRODUCTS_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
constexpr std::size_t lanes = hn::MaxLanes(hn::ScalableTag<T>());

constexpr bool has_32_registers = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL || HWY_ARCH_ARM_A64;

/** A panel is a matrix with a row for each neuron and a column for each point. */
template <typename T>
struct Panel {
  T *data;
  std::size_t stride;

  T *row(const std::size_t i) const { return data + i * stride; }
  Panel from(const std::size_t i, const std::size_t column) const { return {row(i) + column, stride}; }
};

/** A small matrix with free strides, so that it also serves as its own transpose. */
template <typename T>
struct Weights {
  const T *data;
  std::size_t row_stride, column_stride;
};

enum class Finish {
  store,
  relu,
  mask ///< keep the result where the panel `gate` is positive
};

/** Calls body(integral_constant<n>, start) on blocks of `most` indices, and on one shorter block. */
template <std::size_t most, typename Body>
HWY_INLINE void in_blocks(const std::size_t count, const Body &body, std::size_t start = 0)
{
  for (; start + most <= count; start += most)
    body(std::integral_constant<std::size_t, most>(), start);
  if constexpr (most > 1)
    if (start < count)
      in_blocks<most - 1>(count, body, start);
}

/** The number of columns of a panel must be a multiple of this many vectors. */
constexpr std::size_t block_vectors = has_32_registers ? 4 : 2;

template <Finish finish, std::size_t rows, typename T>
HWY_NOINLINE void multiply_block(const Weights<T> weights, const std::size_t inner, const Panel<T> in,
                                 const Panel<T> out, const Panel<T> gate)
{
  const hn::ScalableTag<T> tag;
  decltype(hn::Zero(tag)) sums[rows][block_vectors], inputs[block_vectors];
  for (auto &row : sums)
    for (auto &sum : row)
      sum = hn::Zero(tag);

  for (std::size_t k = 0; k < inner; ++k) {
    for (std::size_t v = 0; v < block_vectors; ++v)
      inputs[v] = hn::Load(tag, in.row(k) + v * lanes<T>);
    for (std::size_t j = 0; j < rows; ++j) {
      const auto weight = hn::Set(tag, weights.data[j * weights.row_stride + k * weights.column_stride]);
      for (std::size_t v = 0; v < block_vectors; ++v)
        sums[j][v] = hn::MulAdd(weight, inputs[v], sums[j][v]);
    }
  }

  for (std::size_t j = 0; j < rows; ++j)
    for (std::size_t v = 0; v < block_vectors; ++v) {
      auto result = sums[j][v];
      if constexpr (finish == Finish::relu)
        result = hn::Max(result, hn::Zero(tag));
      if constexpr (finish == Finish::mask)
        result = hn::IfThenElseZero(hn::Gt(hn::Load(tag, gate.row(j) + v * lanes<T>), hn::Zero(tag)), result);
      hn::Store(result, tag, out.row(j) + v * lanes<T>);
    }
}

/** out = finish(weights * in) for a `rows` x `inner` matrix. */
template <Finish finish, typename T>
void multiply(const Weights<T> weights, const std::size_t rows, const std::size_t inner, const Panel<T> in,
              const std::size_t columns, const Panel<T> out, const Panel<T> gate)
{
  for (std::size_t p = 0; p < columns; p += block_vectors * lanes<T>)
    in_blocks<6>(rows, [&](auto n, const std::size_t j) HWY_ATTR {
      const Weights<T> block{weights.data + j * weights.row_stride, weights.row_stride,
                             weights.column_stride};
      multiply_block<finish, n()>(block, inner, in.from(0, p), out.from(j, p), gate.from(j, p));
    });
}

template <std::size_t n_left, std::size_t n_right, typename T>
HWY_NOINLINE void correlate_block(const Panel<T> left, const Panel<T> right, const std::size_t columns,
                                  const Panel<T> totals)
{
  const hn::ScalableTag<T> tag;
  decltype(hn::Zero(tag)) sums[n_left][n_right], rights[n_right];
  for (std::size_t j = 0; j < n_left; ++j)
    for (std::size_t k = 0; k < n_right; ++k)
      sums[j][k] = hn::Load(tag, totals.row(j) + k * lanes<T>);

  for (std::size_t p = 0; p < columns; p += lanes<T>) {
    for (std::size_t k = 0; k < n_right; ++k)
      rights[k] = hn::Load(tag, right.row(k) + p);
    for (std::size_t j = 0; j < n_left; ++j) {
      const auto factor = hn::Load(tag, left.row(j) + p);
      for (std::size_t k = 0; k < n_right; ++k)
        sums[j][k] = hn::MulAdd(factor, rights[k], sums[j][k]);
    }
  }

  for (std::size_t j = 0; j < n_left; ++j)
    for (std::size_t k = 0; k < n_right; ++k)
      hn::Store(sums[j][k], tag, totals.row(j) + k * lanes<T>);
}

/** totals += left * transpose(right), where each entry of `totals` is a vector still to be summed. */
template <typename T>
void correlate(const Panel<T> left, const std::size_t n_left, const Panel<T> right, const std::size_t n_right,
               const std::size_t columns, T *const totals)
{
  const Panel<T> all{totals, n_right * lanes<T>};
  in_blocks<has_32_registers ? 6 : 4>(n_left, [&](auto m, const std::size_t j) HWY_ATTR {
    in_blocks<has_32_registers ? 4 : 3>(n_right, [&](auto n, const std::size_t k) HWY_ATTR {
      correlate_block<decltype(m)::value, n()>(left.from(j, 0), right.from(k, 0), columns,
                                               all.from(j, k * lanes<T>));
    });
  });
}
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
