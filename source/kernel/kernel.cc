#include "kernel/kernel.h"
#include "kernel/targets.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/kernel.cc"
#include <hwy/foreach_target.h>

#include "kernel/dense_kernel-inl.h"
#include "kernel/folding_kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
template <template <typename> class Concrete>
std::unique_ptr<Kernel> make_in(const Precision precision, const Rows &rows,
                                const std::vector<unsigned int> &hidden_layers)
{
  if (precision == Precision::single_precision)
    return std::make_unique<Concrete<float>>(rows, hidden_layers);
  return std::make_unique<Concrete<double>>(rows, hidden_layers);
}

std::unique_ptr<Kernel> make(const KernelKind kind, const Rows &rows,
                             const std::vector<unsigned int> &hidden_layers, const Precision precision)
{
  return (kind == KernelKind::dense ? make_in<DenseKernel> : make_in<FoldingKernel>)(precision, rows,
                                                                                     hidden_layers);
}
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lsnn
{
HWY_EXPORT(make);

std::unique_ptr<Kernel> make_kernel(const KernelKind kind, const Rows &rows,
                                    const std::vector<unsigned int> &hidden_layers, const Precision precision)
{
  return HWY_DYNAMIC_DISPATCH(make)(kind, rows, hidden_layers, precision);
}

KernelKind faster_kernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers)
{
  // Its tables grow with the square of the number of neurons.
  if (std::accumulate(hidden_layers.begin(), hidden_layers.end(), 0U) > 5000)
    return KernelKind::dense;

  // In multiply-adds of whole vectors. The constants are fitted to benchmarks/kernels.cc.
  double dense = 0, folding = 0;
  for (std::size_t tile = 0; tile < rows.tile_ends.size(); ++tile) {
    const Rows::Box box = rows.tile_box(tile);
    const auto n_rows = static_cast<double>(rows.tile_ends[tile] - (tile > 0 ? rows.tile_ends[tile - 1] : 0));
    // A random plane through [-1,1]^d meets the box about this often, and each layer loosens the bounds.
    double share = 0;
    for (unsigned int d = 0; d < rows.dimension; ++d)
      share += 0.7 * (box.upper[d] - box.lower[d]) / rows.dimension;

    double n_inputs = rows.dimension, n_basis = rows.dimension + 1;
    for (std::size_t l = 0; l <= hidden_layers.size(); ++l, share *= 1.5) {
      const double width = l < hidden_layers.size() ? hidden_layers[l] : 1;
      const double undecided = l < hidden_layers.size() ? std::min(share, 1.) * width : 1;
      dense += 3 * n_rows / 8 * width * (n_inputs + 3);
      folding += (3 * 16 * std::ceil(n_rows / 128) + 20) * undecided * (n_basis + 2) +
                 std::ceil(width / 16) * n_inputs * n_basis + 10 * width + 400;
      n_basis += undecided;
      n_inputs = width;
    }
  }
  return folding < dense ? KernelKind::folding : KernelKind::dense;
}
} // namespace lsnn
#endif
