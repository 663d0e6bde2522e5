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
  // In multiply-adds for a block of rows. The constants are fitted to benchmarks/kernels.cc.
  double dense = 0, folding = 0, table = 0;
  // A break meets a leaf of the tree about this often, and each layer loosens the bounds.
  double share = std::pow(64 / (static_cast<double>(rows.size()) + 1), 1. / rows.dimension);
  double n_inputs = rows.dimension, n_basis = rows.dimension + 1, n_earlier = n_basis;
  for (const double width : hidden_layers) {
    const double undecided = std::min(share, 1.) * width;
    dense += width * (n_inputs + 10);
    folding += 2.2 * undecided * (n_basis + 4);
    table += (width + 16) * n_earlier;
    n_inputs = width;
    n_basis += undecided;
    n_earlier += width;
    share *= 1.8;
  }
  // Each level of the tree has room for weights between any two layers.
  constexpr double largest_table = 2e6;
  return folding < dense && table < largest_table ? KernelKind::folding : KernelKind::dense;
}
} // namespace lsnn
#endif
