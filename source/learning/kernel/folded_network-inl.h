// Highway includes this file once for each instruction set.
#if defined(LSNN_FOLDED_NETWORK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_FOLDED_NETWORK_INL_H
#undef LSNN_FOLDED_NETWORK_INL_H
#else
#define LSNN_FOLDED_NETWORK_INL_H
#endif

#include "kernel/compress-inl.h"
#include "kernel/row_blocks-inl.h"
#include "kernel/row_tree.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/**
 * A network as it is within a box. Its *basis* is the coordinates, 1, and the neurons that may break in the
 * box. Each of these, and the output, reads all basis functions before its layer.
 *
 * It is made from the *parent*, the same for a larger box: interval bounds prove some of the parent's neurons
 * off throughout, which are dropped, and others on, whose arguments are folded into their readers' weights.
 */
template <typename T>
class FoldedNetwork
{
public:
  using Index = hwy::MakeSigned<T>;

  struct Layer {
    Layer(const std::size_t first, const std::size_t width)
        : first(first), width(width), weights(zeros<T>(first * pad(width) + lanes<T>)),
          gradient(zeros<T>(first * pad(width) + lanes<T>)), transposed(zeros<T>(width * first + lanes<T>)),
          forms(zeros<T>(first * pad(width))), form_gradients(zeros<T>(first * pad(width))),
          states(zeros<T>(pad(width))), on(pad(width) + lanes<T>), undecided(on.size()), places(on.size())
    {
    }

    std::size_t stride() const { return pad(width); }

    /** The neurons are the basis functions from `first` on. */
    std::size_t first, width;
    /** A row for each basis function before them, and a column for each neuron. */
    Buffer<T> weights, gradient, transposed;

    /**
     * These have a column for each neuron of the parent. The forms are its weights in the new basis. Its
     * state is 1 if it is on, 0 if off, and -1 if undecided.
     */
    Buffer<T> forms, form_gradients, states;
    /** Lists of the parent's neurons, and each one's place in the second. */
    std::vector<Index> on, undecided, places;
    std::size_t n_on = 0;
  };

  /** With room for all neurons. */
  FoldedNetwork(const std::size_t dimension, const std::vector<unsigned int> &widths)
      : one(dimension), size(dimension + 1)
  {
    for (const unsigned int width : widths) {
      layers.emplace_back(size, width);
      size += width;
    }
    for (std::vector<T> *const list : {&output, &output_gradient, &middles, &radii})
      list->resize(size + lanes<T>);
    sources.resize(size);
    std::iota(sources.begin(), sources.end(), 0);
  }

  /**
   * Makes this network equal to the parent within the box. For each layer in turn:
   *
   * 1. find_forms() writes the arguments of the parent's neurons in the new basis.
   * 2. classify() bounds each argument over the box, and finds it on, off or undecided.
   * 3. keep_undecided() adds the undecided neurons to the basis, and folds those that are on into the output.
   */
  void fold(const FoldedNetwork &parent, const RowTree::Node &box)
  {
    for (std::size_t d = 0; d <= one; ++d) {
      middles[d] = d < one ? (box.upper[d] + box.lower[d]) / 2 : 1;
      radii[d] = d < one ? (box.upper[d] - box.lower[d]) / 2 : 0;
      output[d] = parent.output[d];
    }
    size = one + 1;
    for (std::size_t l = 0; l < layers.size(); ++l) {
      layers[l].first = size;
      layers[l].width = layers[l].n_on = 0;
      if (parent.layers[l].width == 0)
        continue;
      if (l > 0)
        find_forms(parent, l);
      classify(parent, l);
      keep_undecided(parent, l);
    }
  }

  /** Clears the gradient and transposes the weights. This must come before children unfold into it. */
  void become_parent()
  {
    std::fill_n(output_gradient.begin(), size, T(0));
    for (Layer &layer : layers) {
      std::fill_n(layer.gradient.get(), layer.first * layer.stride(), T(0));
      for (std::size_t k = one + 1; k < layer.first; ++k)
        for (std::size_t j = 0; j < layer.width; ++j)
          layer.transposed[j * layer.first + k] = layer.weights[k * layer.stride() + j];
    }
  }

  /** The chain rule through fold(): adds this network's gradient to the parent's. */
  void unfold(FoldedNetwork &parent)
  {
    for (std::size_t l = layers.size(); l-- > 0;)
      if (is_used(l)) {
        find_form_gradients(parent, l);
        add_weight_gradients(parent, l);
      }
    for (std::size_t k = 0; k < size; ++k)
      parent.output_gradient[sources[k]] += output_gradient[k];
  }

  /** The index of the constant in the basis, which is the dimension, and the size of the basis. */
  std::size_t one, size;
  std::vector<Layer> layers;
  /** The output's weight for each basis function. */
  std::vector<T> output, output_gradient;

private:
  static constexpr hn::ScalableTag<T> tag{};
  static constexpr hn::ScalableTag<Index> index_tag{};

  static std::size_t pad(const std::size_t n) { return (n + lanes<T> - 1) / lanes<T> * lanes<T>; }

  bool is_used(const std::size_t l) const { return layers[l].width + layers[l].n_on > 0; }

  Panel<T> forms(const FoldedNetwork &parent, const std::size_t l) const
  {
    return {l == 0 ? parent.layers[0].weights.get() : layers[l].forms.get(), parent.layers[l].stride()};
  }

  Panel<T> form_gradients(const FoldedNetwork &parent, const std::size_t l) const
  {
    return {layers[l].form_gradients.get(), parent.layers[l].stride()};
  }

  HWY_INLINE auto is_on(const std::size_t l, const std::size_t j) const
  {
    return hn::Gt(hn::Load(tag, &layers[l].states[j]), hn::Zero(tag));
  }

  HWY_INLINE auto is_undecided(const std::size_t l, const std::size_t j) const
  {
    return hn::Lt(hn::Load(tag, &layers[l].states[j]), hn::Zero(tag));
  }

  /** out(k) += factor(k, i) * in(i) for k < rows and i < inner, where out and in give rows of `length`. */
  template <typename Out, typename Factor, typename In>
  static HWY_INLINE void add_product(const std::size_t rows, const std::size_t inner,
                                     const std::size_t length, const Out &out, const Factor &factor,
                                     const In &in)
  {
    if (inner > 0)
      in_blocks<4>(rows, [&](auto n, const std::size_t k) HWY_ATTR {
        for (std::size_t j = 0; j < length; j += lanes<T>) {
          decltype(hn::Zero(tag)) sums[n()];
          for (std::size_t a = 0; a < n; ++a)
            sums[a] = hn::Load(tag, out(k + a) + j);
          for (std::size_t i = 0; i < inner; ++i)
            for (std::size_t a = 0; a < n; ++a)
              sums[a] = hn::MulAdd(hn::Set(tag, factor(k + a, i)), hn::LoadU(tag, in(i) + j), sums[a]);
          for (std::size_t a = 0; a < n; ++a)
            hn::Store(sums[a], tag, out(k + a) + j);
        }
      });
  }

  void find_forms(const FoldedNetwork &parent, const std::size_t l)
  {
    const Panel<T> out = forms(parent, l), weights{parent.layers[l].weights.get(), out.stride};
    for (std::size_t j = 0; j < out.stride; j += lanes<T>)
      for (std::size_t k = 0; k < size; ++k)
        hn::Store(hn::Load(tag, weights.row(sources[k]) + j), tag, out.row(k) + j);
    for (std::size_t e = 0; e < l; ++e) {
      const Panel<T> earlier = forms(parent, e), readers = weights.from(parent.layers[e].first, 0);
      const Index *const on = layers[e].on.data();
      add_product(
          layers[e].first, layers[e].n_on, out.stride, [=](const std::size_t k) { return out.row(k); },
          [=](const std::size_t k, const std::size_t i) { return earlier.row(k)[on[i]]; },
          [=](const std::size_t i) { return readers.row(on[i]); });
    }
  }

  void classify(const FoldedNetwork &parent, const std::size_t l)
  {
    Layer &layer = layers[l];
    const Panel<T> in = forms(parent, l);
    const std::size_t first = size, n_neurons = parent.layers[l].width;

    // The bounds are widened by the rounding of the sums that they stand for, in units of epsilon.
    constexpr int rounding_margin = 32;
    const auto zero = hn::Zero(tag),
               rounding = hn::Set(tag, rounding_margin * std::numeric_limits<T>::epsilon());
    std::size_t n_on = 0, n_undecided = 0;
    for (std::size_t j = 0; j < n_neurons; j += lanes<T>) {
      auto middle = zero, radius = zero;
      for (std::size_t k = 0; k < first; ++k) {
        const auto weight = hn::Load(tag, in.row(k) + j), center = hn::Set(tag, middles[k]);
        middle = hn::MulAdd(weight, center, middle);
        radius = hn::MulAdd(hn::Abs(weight), hn::MulAdd(rounding, hn::Abs(center), hn::Set(tag, radii[k])),
                            radius);
      }
      radius = hn::MulAdd(rounding, radius, radius);
      const auto exists = hn::FirstN(tag, std::min(n_neurons - j, lanes<T>));
      const auto lower = hn::IfThenElseZero(exists, hn::Sub(middle, radius)), upper = hn::Add(middle, radius);
      const auto on = hn::Gt(lower, zero), undecided = hn::AndNot(hn::Or(on, hn::Le(upper, zero)), exists);
      const auto indices = hn::Iota(index_tag, static_cast<Index>(j));
      hn::Store(hn::IfThenElse(on, hn::Set(tag, 1), hn::IfThenElseZero(undecided, hn::Set(tag, -1))), tag,
                &layer.states[j]);
      hn::StoreU(compress(index_tag, indices, hn::RebindMask(index_tag, on)), index_tag, &layer.on[n_on]);
      hn::StoreU(compress(index_tag, indices, hn::RebindMask(index_tag, undecided)), index_tag,
                 &layer.undecided[n_undecided]);
      if (l + 1 < layers.size()) {
        const auto half = compress(tag, hn::Mul(upper, hn::Set(tag, 0.5)), undecided);
        hn::StoreU(half, tag, &middles[first + n_undecided]);
        hn::StoreU(half, tag, &radii[first + n_undecided]);
      }
      n_on += hn::CountTrue(tag, on);
      n_undecided += hn::CountTrue(tag, undecided);
    }
    layer.n_on = n_on;
    layer.width = n_undecided;
  }

  void keep_undecided(const FoldedNetwork &parent, const std::size_t l)
  {
    Layer &layer = layers[l];
    const Panel<T> in = forms(parent, l), out{layer.weights.get(), layer.stride()};
    const std::size_t first = size, width = layer.width, parent_first = parent.layers[l].first;
    const Index *const undecided = layer.undecided.data();
    const T *const output_weights = &parent.output[parent_first];
    for (std::size_t k = 0; k < first && layer.n_on > 0; ++k) {
      auto sum = hn::Zero(tag);
      for (std::size_t j = 0; j < in.stride; j += lanes<T>)
        sum = hn::MulAdd(hn::IfThenElseZero(is_on(l, j), hn::LoadU(tag, output_weights + j)),
                         hn::Load(tag, in.row(k) + j), sum);
      output[k] += hn::GetLane(hn::SumOfLanes(tag, sum));
    }
    if (width == 0)
      return;
    for (std::size_t k = 0; k <= first; ++k) {
      const T *const from = k < first ? in.row(k) : output_weights;
      T *to = k < first ? out.row(k) : &output[first];
      for (std::size_t j = 0; j < in.stride; j += lanes<T>) {
        const auto kept = is_undecided(l, j);
        hn::StoreU(compress(tag, hn::LoadU(tag, from + j), kept), tag, to);
        to += hn::CountTrue(tag, kept);
      }
      hn::StoreU(hn::Zero(tag), tag, to);
    }
    for (std::size_t i = 0; i < width; ++i) {
      sources[first + i] = parent_first + undecided[i];
      layer.places[undecided[i]] = static_cast<Index>(i);
    }
    size += width;
  }

  void find_form_gradients(FoldedNetwork &parent, const std::size_t l)
  {
    const Layer &layer = layers[l];
    const Panel<T> in = forms(parent, l), out = form_gradients(parent, l);
    const std::size_t first = layer.first, parent_first = parent.layers[l].first;
    for (std::size_t j = 0; j < out.stride; j += lanes<T>) {
      const auto weight = hn::LoadU(tag, &parent.output[parent_first + j]);
      auto sum = hn::Zero(tag);
      for (std::size_t k = 0; k < first; ++k) {
        const auto derivative = hn::Set(tag, output_gradient[k]);
        sum = hn::MulAdd(derivative, hn::Load(tag, in.row(k) + j), sum);
        hn::Store(hn::Mul(derivative, weight), tag, out.row(k) + j);
      }
      T *const total = &parent.output_gradient[parent_first + j];
      hn::StoreU(hn::Add(hn::LoadU(tag, total), hn::IfThenElseZero(is_on(l, j), sum)), tag, total);
    }
    for (std::size_t m = l + 1; m < layers.size(); ++m) {
      const Layer &readers = parent.layers[m];
      const Panel<T> later = form_gradients(parent, m),
                     weights{&readers.transposed[parent_first], readers.first};
      add_product(
          first, is_used(m) && layer.n_on > 0 ? readers.width : 0, out.stride,
          [=](const std::size_t k) { return out.row(k); },
          [=](const std::size_t k, const std::size_t i) { return later.row(k)[i]; },
          [=](const std::size_t i) { return weights.row(i); });
    }
    const Panel<T> own{layer.gradient.get(), layer.stride()};
    for (std::size_t j = 0, start = 0; j < out.stride; j += lanes<T>) {
      const auto on = is_on(l, j), undecided = is_undecided(l, j);
      const auto places =
          hn::Sub(hn::LoadU(index_tag, &layer.places[j]), hn::Set(index_tag, static_cast<Index>(start)));
      const auto spread = hn::IndicesFromVec(tag, hn::And(places, hn::Set(index_tag, lanes<T> - 1)));
      for (std::size_t k = 0; k < first; ++k)
        hn::Store(hn::IfThenElse(undecided, hn::TableLookupLanes(hn::LoadU(tag, own.row(k) + start), spread),
                                 hn::IfThenElseZero(on, hn::Load(tag, out.row(k) + j))),
                  tag, out.row(k) + j);
      start += hn::CountTrue(tag, undecided);
    }
  }

  void add_weight_gradients(FoldedNetwork &parent, const std::size_t l)
  {
    const Panel<T> in = form_gradients(parent, l), out{parent.layers[l].gradient.get(), in.stride};
    for (std::size_t j = 0; j < in.stride; j += lanes<T>)
      for (std::size_t k = 0; k < layers[l].first; ++k) {
        T *const total = out.row(sources[k]) + j;
        hn::Store(hn::Add(hn::Load(tag, total), hn::Load(tag, in.row(k) + j)), tag, total);
      }
    for (std::size_t e = 0; e < l; ++e) {
      const Panel<T> earlier = forms(parent, e), readers = out.from(parent.layers[e].first, 0);
      const Index *const on = layers[e].on.data();
      add_product(
          layers[e].n_on, layers[e].first, in.stride, [=](const std::size_t i) { return readers.row(on[i]); },
          [=](const std::size_t i, const std::size_t k) { return earlier.row(k)[on[i]]; },
          [=](const std::size_t k) { return in.row(k); });
    }
  }

  /** For each basis function, its index in the parent, and its interval over the box. */
  std::vector<unsigned int> sources;
  std::vector<T> middles, radii;
};
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
