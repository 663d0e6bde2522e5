// Highway includes this file once for each instruction set.
#if defined(LSNN_DENSE_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_DENSE_KERNEL_INL_H
#undef LSNN_DENSE_KERNEL_INL_H
#else
#define LSNN_DENSE_KERNEL_INL_H
#endif

#include "kernel/kernel.h"
#include "kernel/row_blocks-inl.h"

#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/** Every neuron at every point. The output of each layer ends in a row of ones, as the points do. */
template <typename T>
class DenseKernel final : public Kernel
{
public:
  DenseKernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers)
      : blocks(rows, all_indices(rows), vectors_per_block(hidden_layers))
  {
    std::size_t n_inputs = rows.dimension;
    for (std::size_t l = 0; l <= hidden_layers.size(); ++l) {
      const std::size_t width = l < hidden_layers.size() ? hidden_layers[l] : 1;
      const std::size_t size = width * (n_inputs + 1);
      stages.push_back({n_inputs, width, zeros<T>(size), zeros<T>(size * lanes<T>),
                        zeros<T>((width + 1) * blocks.stride), zeros<T>(width * blocks.stride)});
      std::fill_n(output(l).row(width), blocks.columns, T(1));
      n_parameters += size;
      n_inputs = width;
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
    for (std::size_t block = 0; block < blocks.size(); ++block) {
      forward(blocks.points(block));
      loss += blocks.loss(block, stages.back().outputs.get(), stages.back().output_gradients.get());
      backward(blocks.points(block));
      if ((block + 1) % blocks_per_flush == 0 || block + 1 == blocks.size())
        flush(gradient);
    }
    return loss;
  }

private:
  struct Stage {
    std::size_t n_inputs, width;
    Buffer<T> weights, weight_gradients, outputs, output_gradients;
  };

  Panel<T> output(const std::size_t l) const { return {stages[l].outputs.get(), blocks.stride}; }
  Panel<T> output_gradient(const std::size_t l) const
  {
    return {stages[l].output_gradients.get(), blocks.stride};
  }

  /**
   * A long block spreads the cost of summing the gradient over more rows. But the values of all neurons at
   * its points must fit the second-level cache, so a larger network gets shorter blocks.
   */
  static std::size_t vectors_per_block(const std::vector<unsigned int> &hidden_layers)
  {
    const unsigned int neurons = std::accumulate(hidden_layers.begin(), hidden_layers.end(), 0U);
    constexpr unsigned int most_neurons_for_long = 150, most_neurons_for_medium = 600;
    constexpr std::size_t long_block = 32, medium_block = 16, short_block = 4;
    return neurons > most_neurons_for_medium ? short_block
           : neurons > most_neurons_for_long ? medium_block
                                             : long_block;
  }

  static std::vector<std::size_t> all_indices(const Rows &rows)
  {
    std::vector<std::size_t> indices(rows.size());
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
  }

  /** The sum of a vector in memory, which is then cleared. */
  static HWY_INLINE T drain(T *const partial_sums)
  {
    const hn::ScalableTag<T> tag;
    const T sum = hn::GetLane(hn::SumOfLanes(tag, hn::Load(tag, partial_sums)));
    hn::Store(hn::Zero(tag), tag, partial_sums);
    return sum;
  }

  void forward(const Panel<T> points)
  {
    for (std::size_t l = 0; l < stages.size(); ++l) {
      const Stage &stage = stages[l];
      const auto product = l + 1 < stages.size() ? multiply<Finish::relu, T> : multiply<Finish::store, T>;
      product({stage.weights.get(), stage.n_inputs + 1, 1}, stage.width, stage.n_inputs + 1,
              l == 0 ? points : output(l - 1), blocks.columns, output(l), output(l));
    }
  }

  void backward(const Panel<T> points)
  {
    for (std::size_t l = stages.size(); l-- > 0;) {
      const Stage &stage = stages[l];
      correlate(output_gradient(l), stage.width, l == 0 ? points : output(l - 1), stage.n_inputs + 1,
                blocks.columns, stage.weight_gradients.get());
      if (l > 0)
        multiply<Finish::mask, T>({stage.weights.get(), 1, stage.n_inputs + 1}, stage.n_inputs, stage.width,
                                  output_gradient(l), blocks.columns, output_gradient(l - 1), output(l - 1));
    }
  }

  void flush(double *gradient)
  {
    for (Stage &stage : stages) {
      T *partial = stage.weight_gradients.get();
      double *const biases = gradient + stage.width * stage.n_inputs;
      for (std::size_t j = 0; j < stage.width; ++j)
        for (std::size_t k = 0; k <= stage.n_inputs; ++k, partial += lanes<T>)
          (k < stage.n_inputs ? *gradient++ : biases[j]) += drain(partial);
      gradient += stage.width;
    }
  }

  RowBlocks<T> blocks;
  std::vector<Stage> stages;
  std::size_t n_parameters = 0;
};
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
