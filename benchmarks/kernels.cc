// Times both classic kernels on fresh networks, checks the rule that picks one, and compares the dense kernel
// with this core's multiply-add peak. Prints Markdown.
#include "base/stopwatch.h"
#include "kernel/kernel.h"
#include "kernel/targets.h"
#include "network/initialization.h"

#include <cstdio>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "benchmarks/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lsnn::HWY_NAMESPACE
{
/** Independent chains in registers. Returns how many single-precision multiply-adds it did. */
double multiply_add(float &sink)
{
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr int chains = 12, steps = 1'000'000;
  const hn::ScalableTag<float> tag;
  const auto factor = hn::Set(tag, 0.5F), term = hn::Set(tag, sink);
  decltype(hn::Zero(tag)) sums[chains];
  for (int i = 0; i < chains; ++i)
    sums[i] = hn::Iota(tag, i);
  for (int step = 0; step < steps; ++step)
    for (auto &sum : sums)
      sum = hn::MulAdd(sum, factor, term);
  auto total = hn::Zero(tag);
  for (const auto &sum : sums)
    total = hn::Add(total, sum);
  sink = hn::GetLane(hn::SumOfLanes(tag, total)) > 0 ? 1 : 2;
  return 1. * chains * steps * hn::Lanes(tag);
}
} // namespace lsnn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lsnn
{
HWY_EXPORT(multiply_add);

namespace
{
template <typename Work>
double least_seconds(const Work &work)
{
  double least = HUGE_VAL;
  for (const Stopwatch all; all.seconds() < 0.3;) {
    const Stopwatch one;
    work();
    least = std::min(least, one.seconds());
  }
  return least;
}

/** Backward differences at the midpoints of n^d cells in [-1,1]^d, in tiles of 10^d. */
Rows grid_rows(const unsigned int dimension, const unsigned int n)
{
  Rows rows(dimension);
  for (unsigned int tile = 0; tile < std::pow(n / 10, dimension); ++tile) {
    for (unsigned int i = 0; i < std::pow(10, dimension); ++i) {
      std::array<double, 3> x{}, y{};
      for (unsigned int d = 0, t = tile, k = i; d < dimension; ++d, t /= n / 10, k /= 10) {
        x[d] = (t % (n / 10) * 10 + k % 10 + 0.5) * 2 / n - 1;
        y[d] = x[d] - 0.3 / n;
      }
      rows.add(x, y, 1.01, 1, 0.01);
    }
    rows.end_tile();
  }
  return rows;
}

double seconds_of(const KernelKind kind, const Rows &rows, const std::vector<unsigned int> &widths)
{
  const auto kernel = make_kernel(kind, rows, widths, Precision::single_precision);
  const std::vector<double> parameters = random_network(rows.dimension, widths, Random(0)).parameters();
  std::vector<double> gradient(parameters.size());
  return least_seconds([&] { kernel->loss_and_gradient(parameters.data(), gradient.data()); });
}

void compare_kernels()
{
  std::puts("| network | points | dense ms | folding ms | chosen / faster |\n|---|---|---|---|---|");
  for (const auto &[dimension, n] : {std::pair(2U, 20U), {2U, 100U}, {3U, 20U}, {3U, 50U}})
    for (const std::vector<unsigned int> &widths :
         {std::vector{5U, 5U}, {16U, 16U}, {60U, 60U}, {1500U}, {24U, 24U, 24U, 24U}}) {
      const Rows rows = grid_rows(dimension, n);
      const double dense = seconds_of(KernelKind::dense, rows, widths);
      const double folding = seconds_of(KernelKind::folding, rows, widths);
      std::printf("| %u", dimension);
      for (const unsigned int width : widths)
        std::printf("-%u", width);
      std::printf("-1 | %zu | %.3f | %.3f | %.2f |\n", rows.size(), 1e3 * dense, 1e3 * folding,
                  (faster_kernel(rows, widths) == KernelKind::dense ? dense : folding) /
                      std::min(dense, folding));
    }
}

void compare_with_peak()
{
  float sink = 1;
  double count = 0;
  const double seconds = least_seconds([&] { count = HWY_DYNAMIC_DISPATCH(multiply_add)(sink); });
  // Two points a row. Each weight is used forward and for its gradient, and past the
  // first layer backward too.
  const Rows rows = grid_rows(2, 100);
  const double rate =
      2. * rows.size() * (2 * 2 * 64 + 3 * (64 * 64 + 64)) / seconds_of(KernelKind::dense, rows, {64, 64});
  std::printf("\nDense 2-64-64-1: %.1f of a peak of %.1f billion multiply-adds a second, %.0f%%.\n",
              rate / 1e9, count / seconds / 1e9, 100 * rate * seconds / count);
}
} // namespace
} // namespace lsnn

int main()
{
  lsnn::compare_kernels();
  lsnn::compare_with_peak();
}
#endif
