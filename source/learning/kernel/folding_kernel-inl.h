// Highway includes this file once for each instruction set.
#if defined(LSNN_FOLDING_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_FOLDING_KERNEL_INL_H
#undef LSNN_FOLDING_KERNEL_INL_H
#else
#define LSNN_FOLDING_KERNEL_INL_H
#endif

#include "kernel/folded_network-inl.h"
#include "kernel/kernel.h"

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/**
 * Goes down a tree of boxes and folds the network in each, until so few neurons are left that it is cheaper
 * to evaluate them at the box's points. The gradient comes back up the same way.
 */
template <typename T>
class FoldingKernel final : public Kernel
{
public:
  FoldingKernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers)
      : tree(rows, columns / 2), blocks(rows, tree.order, vectors)
  {
    tree.order = std::vector<std::size_t>();
    for (std::size_t level = 0; level <= tree.n_levels; ++level)
      networks.emplace_back(rows.dimension, hidden_layers);
    values = zeros<T>(networks[0].size * columns);
    derivatives = zeros<T>(networks[0].size * columns);
    sums = zeros<T>((count_weights(networks[0]) + 2) * lanes<T>);
  }

  double loss_and_gradient(const double *parameters, double *gradient) override
  {
    Folded &whole = networks[0];
    for_each_parameter([&](T &weight, const T &) { weight = *parameters++; });
    whole.become_parent();
    const double loss = blocks.size() > 0 ? visit(tree.nodes[0], 1) : 0;
    for_each_parameter([&](const T &, const T &derivative) { *gradient++ = derivative; });
    return loss;
  }

private:
  using Folded = FoldedNetwork<T>;
  using Layer = typename Folded::Layer;

  static constexpr hn::ScalableTag<T> tag{};
  /** A neuron's values at a block's points fit into registers. */
  static constexpr std::size_t vectors = 8, columns = vectors * lanes<T>;
  using Block = decltype(hn::Zero(tag))[vectors];

  /** Calls action(weight, derivative) in the order of Network::parameters(). */
  template <typename Action>
  void for_each_parameter(const Action &action)
  {
    Folded &whole = networks[0];
    std::size_t first_input = 0, end_input = whole.one;
    for (Layer &layer : whole.layers) {
      const std::size_t stride = layer.stride();
      for (std::size_t j = 0; j < layer.width; ++j)
        for (std::size_t k = first_input; k < end_input; ++k)
          action(layer.weights[k * stride + j], layer.gradient[k * stride + j]);
      for (std::size_t j = 0; j < layer.width; ++j)
        action(layer.weights[whole.one * stride + j], layer.gradient[whole.one * stride + j]);
      first_input = layer.first;
      end_input = layer.first + layer.width;
    }
    for (std::size_t k = first_input; k < end_input; ++k)
      action(whole.output[k], whole.output_gradient[k]);
    action(whole.output[whole.one], whole.output_gradient[whole.one]);
  }

  static std::size_t count_weights(const Folded &network)
  {
    std::size_t count = network.size;
    for (const Layer &layer : network.layers)
      count += layer.first * layer.width;
    return count;
  }

  double visit(const RowTree::Node &node, const std::size_t level)
  {
    // Folding the network for a child costs about as much as evaluating so many weights at one block of rows.
    // The number also bounds the length of single-precision sums.
    constexpr std::size_t cost_of_folding = 170;
    Folded &network = networks[level];
    network.fold(networks[level - 1], node);
    const std::size_t n_children = node.end_child - node.first_child;
    double loss = 0;
    if (network.size == network.one + 1)
      loss = visit_affine(network, node);
    else if (n_children == 0 ||
             (node.end_block - node.first_block) * count_weights(network) < cost_of_folding * n_children)
      loss = visit_points(network, node);
    else {
      network.become_parent();
      for (std::size_t child = node.first_child; child < node.end_child; ++child)
        loss += visit(tree.nodes[child], level + 1);
    }
    network.unfold(networks[level - 1]);
    return loss;
  }

  double visit_affine(Folded &network, const RowTree::Node &node) const
  {
    RowTree::Affine function{}, gradient{};
    std::copy_n(network.output.begin(), network.size, function.begin());
    const double loss = tree.affine_loss(node, function, gradient);
    std::copy_n(gradient.begin(), network.size, network.output_gradient.begin());
    return loss;
  }

  double visit_points(Folded &network, const RowTree::Node &node)
  {
    double loss = 0;
    for (std::size_t block = node.first_block; block < node.end_block; ++block) {
      // No derivative by a coordinate is needed, so those two rows of `derivatives` are reused. Row 1 holds
      // the output, and row 0 the loss's derivative by the output.
      forward(network, blocks.points(block).data);
      loss += blocks.loss(block, &derivatives[columns], &derivatives[0]);
      if (block == node.first_block)
        backward<false>(network);
      else
        backward<true>(network);
    }

    sum_lanes(count_weights(network));
    const T *sum = sums.get();
    for (std::size_t l = network.layers.size(); l-- > 0;) {
      const Layer &layer = network.layers[l];
      const std::size_t first = layer.first, width = layer.width, stride = layer.stride();
      for (std::size_t k = 0; k < first; ++k, sum += width)
        for (std::size_t j = 0; j < width; j += lanes<T>)
          hn::Store(hn::LoadU(tag, sum + j), tag, &layer.gradient[k * stride + j]);
      std::copy_n(sum, width, &network.output_gradient[first]);
      sum += width;
    }
    std::copy_n(sum, network.one + 1, network.output_gradient.begin());
    return loss;
  }

  /** block += weights[k * stride] * rows[k], for k < count. */
  static HWY_INLINE void add_rows(const T *weights, const std::size_t stride, const T *rows,
                                  const std::size_t count, Block &block)
  {
    for (std::size_t k = 0; k < count; ++k, weights += stride, rows += columns)
      for (std::size_t v = 0; v < vectors; ++v)
        block[v] = hn::MulAdd(hn::Set(tag, *weights), hn::Load(tag, rows + v * lanes<T>), block[v]);
  }

  void forward(const Folded &network, const T *const points)
  {
    T *const basis = values.get();
    const std::size_t one = network.one;
    for (std::size_t p = 0; p < (one + 1) * columns; p += lanes<T>)
      hn::Store(hn::Load(tag, points + p), tag, basis + p);
    Block output, neuron;
    for (auto &part : output)
      part = hn::Set(tag, network.output[one]);
    add_rows(network.output.data(), 1, basis, one, output);

    for (const Layer &layer : network.layers) {
      const std::size_t first = layer.first, width = layer.width, stride = layer.stride();
      const T *const weights = layer.weights.get(), *const output_weights = &network.output[first];
      for (std::size_t j = 0; j < width; ++j) {
        for (auto &part : neuron)
          part = hn::Set(tag, weights[one * stride + j]);
        add_rows(weights + j, stride, basis, one, neuron);
        add_rows(weights + (one + 1) * stride + j, stride, basis + (one + 1) * columns, first - one - 1,
                 neuron);
        const auto weight = hn::Set(tag, output_weights[j]);
        for (std::size_t v = 0; v < vectors; ++v) {
          const auto value = hn::Max(neuron[v], hn::Zero(tag));
          hn::Store(value, tag, basis + (first + j) * columns + v * lanes<T>);
          output[v] = hn::MulAdd(weight, value, output[v]);
        }
      }
    }
    for (std::size_t v = 0; v < vectors; ++v)
      hn::Store(output[v], tag, &derivatives[columns + v * lanes<T>]);
  }

  /**
   * Multiplies `block` by each of `count` rows. Each product is left as a vector whose lanes are still to be
   * summed, and those are stored `stride` vectors apart.
   */
  template <bool adds>
  static HWY_INLINE void correlate_rows(const Block &block, const T *rows, const std::size_t count, T *out,
                                        const std::size_t stride)
  {
    for (std::size_t k = 0; k < count; ++k, rows += columns, out += stride * lanes<T>) {
      auto sum = adds ? hn::Load(tag, out) : hn::Zero(tag);
      for (std::size_t v = 0; v < vectors; ++v)
        sum = hn::MulAdd(block[v], hn::Load(tag, rows + v * lanes<T>), sum);
      hn::Store(sum, tag, out);
    }
  }

  template <bool adds>
  void backward(const Folded &network)
  {
    const T *const basis = values.get();
    T *const by_basis = derivatives.get(), *out = sums.get();
    Block by_output, neuron;
    for (std::size_t v = 0; v < vectors; ++v)
      by_output[v] = hn::Load(tag, by_basis + v * lanes<T>);

    const Layer *const begin = network.layers.data(), *const end = begin + network.layers.size();
    for (const Layer *layer = end; layer-- != begin;) {
      const std::size_t first = layer->first, width = layer->width;
      const T *const output_weights = network.output.data();
      for (std::size_t k = first; k < first + width; ++k) {
        for (std::size_t v = 0; v < vectors; ++v)
          neuron[v] = hn::Mul(hn::Set(tag, output_weights[k]), by_output[v]);
        for (const Layer *later = layer + 1; later != end; ++later)
          add_rows(&later->weights[k * later->stride()], 1, by_basis + later->first * columns, later->width,
                   neuron);
        for (std::size_t v = 0; v < vectors; ++v)
          neuron[v] = hn::IfThenElseZero(
              hn::Gt(hn::Load(tag, basis + k * columns + v * lanes<T>), hn::Zero(tag)), neuron[v]);
        if (layer != begin)
          for (std::size_t v = 0; v < vectors; ++v)
            hn::Store(neuron[v], tag, by_basis + k * columns + v * lanes<T>);
        correlate_rows<adds>(neuron, basis, first, out + (k - first) * lanes<T>, width);
        correlate_rows<adds>(by_output, basis + k * columns, 1, out + (first * width + k - first) * lanes<T>,
                             1);
      }
      out += (first + 1) * width * lanes<T>;
    }
    correlate_rows<adds>(by_output, basis, network.one + 1, out, 1);
  }

  /** Replaces the first `count` vectors of `sums` by as many numbers, their sums. */
  void sum_lanes([[maybe_unused]] std::size_t count)
  {
#if HWY_TARGET != HWY_SCALAR
    T *const data = sums.get();
    for (std::size_t left = lanes<T>; left > 1; left /= 2) {
      hn::Store(hn::Zero(tag), tag, data + count * lanes<T>);
      count = (count + 1) / 2;
      for (std::size_t p = 0; p < count * lanes<T>; p += lanes<T>) {
        const auto low = hn::Load(tag, data + 2 * p), high = hn::Load(tag, data + 2 * p + lanes<T>);
        hn::Store(hn::Add(hn::ConcatEven(tag, high, low), hn::ConcatOdd(tag, high, low)), tag, data + p);
      }
    }
#endif
  }

  RowTree tree;
  RowBlocks<T> blocks;
  /** The whole network, and then one for each level of the tree. */
  std::vector<Folded> networks;
  /** Each basis function at a block's points, the loss's derivatives by them, and those by the weights. */
  Buffer<T> values, derivatives, sums;
};
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
