// Highway includes this file once for each instruction set.
#if defined(LSNN_FOLDING_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LSNN_FOLDING_KERNEL_INL_H
#undef LSNN_FOLDING_KERNEL_INL_H
#else
#define LSNN_FOLDING_KERNEL_INL_H
#endif

#include "kernel/kernel.h"
#include "kernel/row_blocks-inl.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/**
 * Over a tile, interval bounds prove most neurons on or off throughout. The *basis* of the tile is the
 * coordinates, 1, and the outputs of the other, undecided neurons. Every neuron's argument is a linear *form*
 * in the basis so far, found once for the tile. Only the undecided neurons and the output are then evaluated
 * at the points, and the gradient flows back through the forms.
 */
template <typename T>
class FoldingKernel final : public Kernel
{
public:
  FoldingKernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers)
      : blocks(rows, rows.tile_ends, 16), one(rows.dimension)
  {
    // Stage 0 is the input: neurons that are always on, and whose forms are the coordinates.
    std::size_t most_basis = one + 1;
    for (std::size_t l = 0; l < hidden_layers.size() + 2; ++l) {
      stages.emplace_back(l == 0 ? 0 : stages.back().width,
                          l == 0                      ? one
                          : l <= hidden_layers.size() ? hidden_layers[l - 1]
                                                      : 1,
                          most_basis);
      most_basis += l == 0 ? 0 : stages.back().width;
      n_parameters += l == 0 ? 0 : stages.back().width * (stages.back().n_inputs + 1);
    }
    for (std::size_t d = 0; d < one; ++d) {
      stages[0].form(d)[d] = 1;
      stages[0].on.push_back(d);
    }
    stages[0].n_basis = one + 1;
    stages.back().undecided.push_back(0);
    middles.resize(most_basis);
    radii.resize(most_basis);
    values = zeros<T>(most_basis * blocks.stride);
    value_gradients = zeros<T>(most_basis * blocks.stride);
    coefficients = zeros<T>(most_basis * most_basis);
    for (std::size_t tile = 0; tile < rows.tile_ends.size(); ++tile)
      boxes.push_back(rows.tile_box(tile));
  }

  double loss_and_gradient(const double *parameters, double *const gradient) override
  {
    for (std::size_t l = 1; l < stages.size(); ++l) {
      Stage &stage = stages[l];
      for (std::size_t j = 0; j < stage.width; ++j)
        for (std::size_t k = 0; k < stage.n_inputs; ++k)
          stage.by_input[k * stage.padded + j] = stage.by_neuron[j * pad(stage.n_inputs) + k] = *parameters++;
      for (std::size_t j = 0; j < stage.width; ++j)
        stage.by_input[stage.n_inputs * stage.padded + j] = *parameters++;
    }
    std::fill_n(gradient, n_parameters, 0.);

    constexpr std::size_t tiles_per_flush = 128;
    double loss = 0;
    for (std::size_t tile = 0; tile < boxes.size(); ++tile) {
      fold(boxes[tile]);
      for (std::size_t block = blocks.group_starts[tile]; block < blocks.group_starts[tile + 1]; ++block)
        loss += visit_points(block);
      unfold();
      if ((tile + 1) % tiles_per_flush == 0 || tile + 1 == boxes.size())
        flush(gradient);
    }
    return loss;
  }

private:
  static constexpr hn::ScalableTag<T> tag{};

  static std::size_t pad(const std::size_t n) { return (n + lanes<T> - 1) / lanes<T> * lanes<T>; }

  struct Stage {
    Stage(const std::size_t n_inputs, const std::size_t width, const std::size_t most_basis)
        : n_inputs(n_inputs), width(width), padded(pad(width)), by_input(zeros<T>((n_inputs + 1) * padded)),
          by_neuron(zeros<T>(width * pad(n_inputs))), gradient(zeros<T>((n_inputs + 1) * padded)),
          forms(zeros<T>(most_basis * padded)), form_gradients(zeros<T>(most_basis * padded)),
          bounds(zeros<T>(2 * padded)), sums(zeros<T>(width * most_basis * lanes<T>))
    {
      for (auto *list : {&on, &undecided, &active})
        list->reserve(width + 1);
    }

    /** Every neuron's coefficient of basis function k. */
    T *form(const std::size_t k) const { return &forms[k * padded]; }
    T *form_gradient(const std::size_t k) const { return &form_gradients[k * padded]; }

    std::size_t n_inputs, width, padded;
    /** The weights both ways round. `by_input` and its `gradient` end in the biases. */
    Buffer<T> by_input, by_neuron, gradient;
    Buffer<T> forms, form_gradients, bounds, sums;

    /** For the present tile. The undecided neurons become the basis functions from `n_basis` on. */
    std::size_t n_basis = 0;
    std::vector<unsigned int> on, undecided, active;
  };

  /** out[k] = sum over i in `list` of factors[k][i] * matrix[i], for k < count and rows of `length`. */
  static void combine(const Panel<T> factors, const std::size_t count, const std::vector<unsigned int> &list,
                      const Panel<T> matrix, const Panel<T> out)
  {
    in_blocks<4>(count, [&](auto n, const std::size_t k) HWY_ATTR {
      in_blocks<has_32_registers ? 4 : 2>(out.stride / lanes<T>, [&](auto m, const std::size_t v) HWY_ATTR {
        decltype(hn::Zero(tag)) sums[decltype(n)::value][m()];
        for (auto &row : sums)
          for (auto &sum : row)
            sum = hn::Zero(tag);
        for (const unsigned int i : list)
          for (std::size_t a = 0; a < n; ++a)
            for (std::size_t b = 0; b < m; ++b)
              sums[a][b] = hn::MulAdd(hn::Set(tag, factors.row(k + a)[i]),
                                      hn::Load(tag, matrix.row(i) + (v + b) * lanes<T>), sums[a][b]);
        for (std::size_t a = 0; a < n; ++a)
          for (std::size_t b = 0; b < m; ++b)
            hn::Store(sums[a][b], tag, out.row(k + a) + (v + b) * lanes<T>);
      });
    });
  }

  static HWY_INLINE void add(const T *const from, const std::size_t length, T *const to)
  {
    for (std::size_t j = 0; j < length; j += lanes<T>)
      hn::Store(hn::Add(hn::Load(tag, to + j), hn::Load(tag, from + j)), tag, to + j);
  }

  void classify(Stage &stage)
  {
    // The bounds are widened by the rounding of the sums that they stand for.
    const auto rounding = hn::Set(tag, 32 * std::numeric_limits<T>::epsilon());
    for (std::size_t j = 0; j < stage.padded; j += lanes<T>) {
      auto middle = hn::Zero(tag), radius = middle;
      for (std::size_t k = 0; k < stage.n_basis; ++k) {
        const auto coefficient = hn::Load(tag, stage.form(k) + j), center = hn::Set(tag, middles[k]);
        middle = hn::MulAdd(coefficient, center, middle);
        radius = hn::MulAdd(hn::Abs(coefficient),
                            hn::MulAdd(rounding, hn::Abs(center), hn::Set(tag, radii[k])), radius);
      }
      radius = hn::MulAdd(rounding, radius, radius);
      hn::Store(hn::Sub(middle, radius), tag, &stage.bounds[j]);
      hn::Store(hn::Add(middle, radius), tag, &stage.bounds[stage.padded + j]);
    }

    // Without branches, which no processor could predict here.
    stage.on.resize(stage.width + 1);
    stage.undecided.resize(stage.width + 1);
    std::size_t n_on = 0, n_undecided = 0;
    for (unsigned int j = 0; j < stage.width; ++j) {
      const bool is_on = stage.bounds[j] > 0, is_off = stage.bounds[stage.padded + j] <= 0;
      stage.on[n_on] = stage.undecided[n_undecided] = j;
      n_on += is_on ? 1 : 0;
      n_undecided += is_on == is_off ? 1 : 0;
    }
    stage.on.resize(n_on);
    stage.undecided.resize(n_undecided);
    for (std::size_t i = 0; i < n_undecided; ++i)
      middles[stage.n_basis + i] = radii[stage.n_basis + i] =
          stage.bounds[stage.padded + stage.undecided[i]] / 2;
  }

  void fold(const Rows::Box &box)
  {
    for (std::size_t d = 0; d <= one; ++d) {
      middles[d] = d < one ? (box.upper[d] + box.lower[d]) / 2 : 1;
      radii[d] = d < one ? (box.upper[d] - box.lower[d]) / 2 : 0;
    }
    for (std::size_t l = 1; l < stages.size(); ++l) {
      const Stage &before = stages[l - 1];
      Stage &stage = stages[l];
      const Panel<T> weights{stage.by_input.get(), stage.padded};
      stage.n_basis = before.n_basis + before.undecided.size();
      combine({before.forms.get(), before.padded}, before.n_basis, before.on, weights,
              {stage.forms.get(), stage.padded});
      add(weights.row(stage.n_inputs), stage.padded, stage.form(one));
      for (std::size_t i = 0; i < before.undecided.size(); ++i)
        for (std::size_t j = 0; j < stage.padded; j += lanes<T>)
          hn::Store(hn::Load(tag, weights.row(before.undecided[i]) + j), tag,
                    stage.form(before.n_basis + i) + j);
      if (l + 1 < stages.size())
        classify(stage);
    }

    const std::size_t size = stages.back().n_basis;
    for (const Stage &stage : stages)
      for (std::size_t i = 0; i < stage.undecided.size(); ++i)
        for (std::size_t k = 0; k < stage.n_basis; ++k)
          coefficients[(stage.n_basis + i) * size + k] = stage.form(k)[stage.undecided[i]];
  }

  /** The small network of the undecided neurons, in which each reads all basis functions before its layer. */
  double visit_points(const std::size_t block)
  {
    const std::size_t size = stages.back().n_basis, columns = blocks.columns;
    const Panel<T> basis{values.get(), blocks.stride}, derivatives{value_gradients.get(), blocks.stride};
    for (std::size_t d = 0; d <= one; ++d)
      for (std::size_t p = 0; p < columns; p += lanes<T>)
        hn::Store(hn::Load(tag, blocks.points(block).row(d) + p), tag, basis.row(d) + p);

    for (const Stage &stage : stages)
      (&stage == &stages.back() ? multiply<Finish::store, T>
                                : multiply<Finish::relu, T>)({&coefficients[stage.n_basis * size], size, 1},
                                                             stage.undecided.size(), stage.n_basis, basis,
                                                             columns, basis.from(stage.n_basis, 0), basis);
    const double loss = blocks.loss(block, basis.row(size), derivatives.row(size));

    for (std::size_t l = stages.size() - 1; l > 0; --l) {
      const Stage &stage = stages[l];
      const std::size_t first = stage.n_basis, count = stage.undecided.size(), later = first + count;
      if (l + 1 < stages.size())
        multiply<Finish::mask, T>({&coefficients[later * size + first], 1, size}, count, size + 1 - later,
                                  derivatives.from(later, 0), columns, derivatives.from(first, 0),
                                  basis.from(first, 0));
      correlate(derivatives.from(first, 0), count, basis, first, columns, stage.sums.get());
    }
    return loss;
  }

  /** From the derivatives by the forms of the undecided neurons, to those by all forms and by the weights. */
  void unfold()
  {
    for (std::size_t l = stages.size() - 1; l > 0; --l) {
      Stage &stage = stages[l];
      const Stage &before = stages[l - 1];
      const Panel<T> form_gradients{stage.form_gradients.get(), stage.padded},
          gradient{stage.gradient.get(), stage.padded};
      if (l + 1 < stages.size()) {
        const Stage &after = stages[l + 1];
        combine({after.form_gradients.get(), after.padded}, stage.n_basis, after.active,
                {after.by_neuron.get(), stage.padded}, form_gradients);
        for (std::size_t k = 0; k < stage.n_basis; ++k)
          for (std::size_t j = 0; j < stage.padded; j += lanes<T>)
            hn::Store(hn::IfThenElseZero(hn::Gt(hn::Load(tag, &stage.bounds[j]), hn::Zero(tag)),
                                         hn::Load(tag, form_gradients.row(k) + j)),
                      tag, form_gradients.row(k) + j);
      }
      T *partial = stage.sums.get();
      for (const unsigned int j : stage.undecided)
        for (std::size_t k = 0; k < stage.n_basis; ++k, partial += lanes<T>)
          form_gradients.row(k)[j] = drain(partial);
      stage.active = stage.on;
      stage.active.insert(stage.active.end(), stage.undecided.begin(), stage.undecided.end());

      add(form_gradients.row(one), stage.padded, gradient.row(stage.n_inputs));
      for (std::size_t i = 0; i < before.undecided.size(); ++i)
        add(form_gradients.row(before.n_basis + i), stage.padded, gradient.row(before.undecided[i]));
      for (std::size_t j = 0; j < stage.padded; j += lanes<T>)
        in_blocks<8>(before.n_basis, [&](auto n, const std::size_t k) HWY_ATTR {
          decltype(hn::Zero(tag)) derivatives[n()];
          for (std::size_t a = 0; a < n; ++a)
            derivatives[a] = hn::Load(tag, form_gradients.row(k + a) + j);
          const Panel<T> forms{before.form(k), before.padded};
          for (const unsigned int input : before.on) {
            auto sum = hn::Load(tag, gradient.row(input) + j);
            for (std::size_t a = 0; a < n; ++a)
              sum = hn::MulAdd(hn::Set(tag, forms.row(a)[input]), derivatives[a], sum);
            hn::Store(sum, tag, gradient.row(input) + j);
          }
        });
    }
  }

  void flush(double *gradient)
  {
    for (std::size_t l = 1; l < stages.size(); ++l) {
      const Stage &stage = stages[l];
      for (std::size_t j = 0; j < stage.width; ++j)
        for (std::size_t k = 0; k < stage.n_inputs; ++k)
          *gradient++ += stage.gradient[k * stage.padded + j];
      for (std::size_t j = 0; j < stage.width; ++j)
        *gradient++ += stage.gradient[stage.n_inputs * stage.padded + j];
      std::fill_n(stage.gradient.get(), (stage.n_inputs + 1) * stage.padded, T(0));
    }
  }

  RowBlocks<T> blocks;
  /** The index of the constant in the basis, which is the dimension. */
  std::size_t one;
  std::vector<Rows::Box> boxes;
  std::vector<Stage> stages;
  std::size_t n_parameters = 0;

  /** The interval of each basis function over the tile. */
  std::vector<T> middles, radii;
  /** Panels of the basis functions and then the output, and the small network's lower triangular weights. */
  Buffer<T> values, value_gradients, coefficients;
};
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
