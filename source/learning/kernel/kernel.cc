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
  // Costs are in multiply-adds for a block of rows. The constants are fitted to benchmarks/kernels.cc.
  // A neuron costs its inputs and an overhead, and each multiply-add is dearer in the folding kernel.
  constexpr double dense_overhead = 10, folding_overhead = 4, folding_penalty = 2.2;
  // A break meets about (rows_per_leaf / rows)^(1/d) of the tree's leaves. Each layer loosens the interval
  // bounds, and so raises that share by a factor.
  constexpr double rows_per_leaf = 64, loosening_per_layer = 1.8;
  // A layer's weights are padded to whole vectors, by up to this many numbers.
  constexpr double table_padding = 16;

  double dense = 0, folding = 0, table = 0;
  double share = std::pow(rows_per_leaf / (static_cast<double>(rows.size()) + 1), 1. / rows.dimension);
  double n_inputs = rows.dimension, n_basis = rows.dimension + 1, n_earlier = n_basis;
  for (const double width : hidden_layers) {
    const double undecided = std::min(share, 1.) * width;
    dense += width * (n_inputs + dense_overhead);
    folding += folding_penalty * undecided * (n_basis + folding_overhead);
    table += (width + table_padding) * n_earlier;
    n_inputs = width;
    n_basis += undecided;
    n_earlier += width;
    share *= loosening_per_layer;
  }
  // Each level of the tree has room for weights between any two layers, which limits their number.
  constexpr double largest_table = 2e6;
  return folding < dense && table < largest_table ? KernelKind::folding : KernelKind::dense;
}
} // namespace lsnn
#endif
