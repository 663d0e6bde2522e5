#include "kernel/kernel.h"
#include "kernel/targets.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/dense_kernel.cc"
#include <hwy/foreach_target.h>

#include "kernel/products-inl.h"

#include <hwy/aligned_allocator.h>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/**
 * Rows are taken in blocks small enough for the cache. A block's points, first all x and then all y, are the
 * columns of its panels. The input of each layer ends in a row of ones, so that biases are ordinary weights.
 */
template <typename T>
class DenseKernel final : public Kernel
{
public:
  DenseKernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers)
      : dimension(rows.dimension),
        columns(lanes<T> * (std::accumulate(hidden_layers.begin(), hidden_layers.end(), 0U) > 600 ? 4 : 16)),
        stride(columns + lanes<T>), // the padding keeps rows from sharing cache sets
        half(columns / 2), block_size((dimension + 1) * columns + 3 * half),
        n_blocks((rows.size() + half - 1) / half), blocks(zeros(n_blocks * block_size))
  {
    std::size_t n_inputs = dimension;
    for (std::size_t l = 0; l <= hidden_layers.size(); ++l) {
      const std::size_t width = l < hidden_layers.size() ? hidden_layers[l] : 1;
      const std::size_t size = width * (n_inputs + 1);
      stages.push_back({n_inputs, width, zeros(size), zeros(size * lanes<T>), zeros((width + 1) * stride),
                        zeros(width * stride)});
      std::fill_n(output(l).row(width), columns, T(1));
      n_parameters += size;
      n_inputs = width;
    }

    for (std::size_t i = 0; i < rows.size(); ++i) {
      T *const entry = &blocks[i / half * block_size + i % half];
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

  double loss_and_gradient(const double *parameters, double *const gradient) override
  {
    for (Stage &stage : stages) {
      for (std::size_t j = 0; j < stage.width; ++j, parameters += stage.n_inputs)
        std::copy_n(parameters, stage.n_inputs, &stage.weights[j * (stage.n_inputs + 1)]);
      for (std::size_t j = 0; j < stage.width; ++j)
        stage.weights[j * (stage.n_inputs + 1) + stage.n_inputs] = *parameters++;
    }
    std::fill_n(gradient, n_parameters, 0.);

    // Single-precision sums stay short: they move into the double-precision gradient this often.
    constexpr std::size_t blocks_per_flush = 128;
    double loss = 0;
    for (std::size_t block = 0; block < n_blocks; ++block) {
      const Panel<T> points{&blocks[block * block_size], columns};
      forward(points);
      loss += residuals(points.row(dimension + 1));
      backward(points);
      if ((block + 1) % blocks_per_flush == 0 || block + 1 == n_blocks)
        flush(gradient);
    }
    return loss;
  }

private:
  using Buffer = hwy::AlignedFreeUniquePtr<T[]>;

  struct Stage {
    std::size_t n_inputs, width;
    Buffer weights, weight_gradients, outputs, output_gradients;
  };

  static Buffer zeros(const std::size_t size)
  {
    Buffer buffer = hwy::AllocateAligned<T>(size + 1);
    if (!buffer)
      throw std::bad_alloc();
    std::fill_n(buffer.get(), size, T(0));
    return buffer;
  }

  Panel<T> output(const std::size_t l) const { return {stages[l].outputs.get(), stride}; }
  Panel<T> output_gradient(const std::size_t l) const { return {stages[l].output_gradients.get(), stride}; }

  void forward(const Panel<T> points)
  {
    for (std::size_t l = 0; l < stages.size(); ++l) {
      const Stage &stage = stages[l];
      const auto product = l + 1 < stages.size() ? multiply<Finish::relu, T> : multiply<Finish::store, T>;
      product({stage.weights.get(), stage.n_inputs + 1, 1}, stage.width, stage.n_inputs + 1,
              l == 0 ? points : output(l - 1), columns, output(l), output(l));
    }
  }

  /** As (a-b) v(x) + b (v(x) - v(y)) - c, since a and b are large and nearly equal in a difference quotient.
   */
  double residuals(const T *const coefficients)
  {
    const hn::ScalableTag<T> tag;
    const T *const values = output(stages.size() - 1).data;
    T *const derivatives = output_gradient(stages.size() - 1).data;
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

  void backward(const Panel<T> points)
  {
    for (std::size_t l = stages.size(); l-- > 0;) {
      const Stage &stage = stages[l];
      correlate(output_gradient(l), stage.width, l == 0 ? points : output(l - 1), stage.n_inputs + 1, columns,
                stage.weight_gradients.get());
      if (l > 0)
        multiply<Finish::mask, T>({stage.weights.get(), 1, stage.n_inputs + 1}, stage.n_inputs, stage.width,
                                  output_gradient(l), columns, output_gradient(l - 1), output(l - 1));
    }
  }

  void flush(double *gradient)
  {
    const hn::ScalableTag<T> tag;
    for (Stage &stage : stages) {
      T *partial = stage.weight_gradients.get();
      double *const biases = gradient + stage.width * stage.n_inputs;
      for (std::size_t j = 0; j < stage.width; ++j)
        for (std::size_t k = 0; k <= stage.n_inputs; ++k, partial += lanes<T>) {
          (k < stage.n_inputs ? *gradient++ : biases[j]) +=
              hn::GetLane(hn::SumOfLanes(tag, hn::Load(tag, partial)));
          hn::Store(hn::Zero(tag), tag, partial);
        }
      gradient += stage.width;
    }
  }

  std::size_t dimension, columns, stride, half, block_size, n_blocks;
  /** For each block: the panel of its points, then a - b, b and c. */
  Buffer blocks;
  std::vector<Stage> stages;
  std::size_t n_parameters = 0;
};

std::unique_ptr<Kernel> make_dense(const Rows &rows, const std::vector<unsigned int> &hidden_layers,
                                   const Precision precision)
{
  if (precision == Precision::single_precision)
    return std::make_unique<DenseKernel<float>>(rows, hidden_layers);
  return std::make_unique<DenseKernel<double>>(rows, hidden_layers);
}
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lsnn
{
HWY_EXPORT(make_dense);

std::unique_ptr<Kernel> make_dense_kernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers,
                                          const Precision precision)
{
  return HWY_DYNAMIC_DISPATCH(make_dense)(rows, hidden_layers, precision);
}
} // namespace lsnn
#endif
