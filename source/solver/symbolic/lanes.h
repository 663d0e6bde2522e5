#pragma once

#include "base/vectorised.h"

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace lsnn
{
/** The number of streamlines that are traced together. They fill four vectors of four doubles. */
constexpr std::size_t n_lanes = 16;
/** log2 of a step that nothing limits. It is finite, and within the range of rough_exp2(). */
constexpr double log_unlimited_step = 1e3;

/** One number for each of several streamlines. Loops over them become vector instructions. */
struct alignas(64) Lanes {
  /** Unlike an array, such vectors stay in registers, and are filled and copied by wide stores. */
  using Quad = double __attribute__((vector_size(32), may_alias));
  static constexpr std::size_t n_quads = n_lanes / 4;

  LSNN_INLINED Lanes() { fill(0); }
  LSNN_INLINED Lanes(const Lanes &other) { *this = other; }
  LSNN_INLINED Lanes &
  operator=(const Lanes &other) // NOLINT(cert-oop54-cpp, bugprone-unhandled-self-assignment)
  {
    for (std::size_t q = 0; q < n_quads; ++q)
      quads()[q] = other.quads()[q];
    return *this;
  }
  ~Lanes() = default;

  LSNN_INLINED void fill(const double value)
  {
    for (std::size_t q = 0; q < n_quads; ++q)
      quads()[q] = Quad{value, value, value, value};
  }
  double &operator[](const std::size_t l) { return values[l]; }
  double operator[](const std::size_t l) const { return values[l]; }
  Quad *quads() { return reinterpret_cast<Quad *>(values.data()); }
  const Quad *quads() const { return reinterpret_cast<const Quad *>(values.data()); }

  template <typename Function>
  LSNN_INLINED static Lanes of(const Function &function)
  {
    Lanes result;
#pragma GCC unroll 4
    for (std::size_t l = 0; l < n_lanes; ++l)
      result[l] = function(l);
    return result;
  }
  LSNN_INLINED static Lanes all(const double value)
  {
    return of([value](std::size_t) { return value; });
  }
  LSNN_INLINED void add_product(const double factor, const Lanes &a, const Lanes &b)
  {
    for (std::size_t q = 0; q < n_quads; ++q)
      quads()[q] += factor * a.quads()[q] * b.quads()[q];
  }

private:
  std::array<double, n_lanes> values;
};

/** The sum over j from `first` to `last` of a[j] * b[k - j], each times j if `is_weighted`. */
template <bool is_weighted = false>
LSNN_INLINED Lanes convolve(const Lanes *const a, const Lanes *const b, const unsigned int k,
                            const unsigned int first, const unsigned int last)
{
  Lanes sum;
  for (unsigned int j = first; j <= last; ++j)
    sum.add_product(is_weighted ? j : 1, a[j], b[k - j]);
  return sum;
}

/** log2 |x| to within 0.09, read off the number's bits. It is -1023 for 0. */
LSNN_INLINED double rough_log2(const double x)
{
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof x);
  // Under the exponent of 2^52, the shifted bits are the fraction of a double, which spares a conversion.
  bits = (bits << 1U >> 12U) | std::uint64_t{0x433} << 52U;
  double shifted = 0;
  std::memcpy(&shifted, &bits, sizeof bits);
  return (shifted - 0x1p52) * 0x1p-41 - 1023;
}

/** The inverse of rough_log2(), for results within the range of doubles. */
LSNN_INLINED double rough_exp2(const double exponent)
{
  double x = (exponent + 1023) * 0x1p41 + 0x1p52;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof x);
  bits = bits << 12U >> 1U;
  std::memcpy(&x, &bits, sizeof bits);
  return x;
}

LSNN_INLINED Lanes evaluate_series(const Lanes *const c, const unsigned int degree, const Lanes &t)
{
  Lanes sum = c[degree];
  for (unsigned int k = degree; k-- > 0;)
    for (std::size_t q = 0; q < Lanes::n_quads; ++q)
      sum.quads()[q] = sum.quads()[q] * t.quads()[q] + c[k].quads()[q];
  return sum;
}

/** A bound of how far the series moves from its first value before t. */
LSNN_INLINED Lanes series_reach(const Lanes *const c, const unsigned int degree, const Lanes &t)
{
  Lanes sum = Lanes::all(0);
  for (unsigned int k = degree; k > 0; --k)
    sum = Lanes::of([&](const std::size_t l) { return (sum[l] + std::abs(c[k][l])) * t[l]; });
  return sum;
}

/**
 * log2 of the step over which each of the last two terms of a series stays below 2^log_accuracy times one of
 * its first three. Two are needed, since symmetry can make every other one vanish.
 */
LSNN_INLINED Lanes log_step_of_series(const Lanes *const c, const unsigned int order,
                                      const double log_accuracy)
{
  const double n = order;
  const std::array<double, 4> inverse{1 / n, 1 / (n - 1), 1 / (n - 2), 1 / (n - 3)};
  return Lanes::of([&](const std::size_t l) {
    const double a = rough_log2(c[0][l]), b = rough_log2(c[1][l]), d = rough_log2(c[2][l]);
    const auto allowed = [&](const double last, const int shift) {
      const double size = rough_log2(last) - log_accuracy;
      const double step = std::max(std::max((a - size) * inverse[shift], (b - size) * inverse[shift + 1]),
                                   (d - size) * inverse[shift + 2]);
      return std::abs(last) > 0 ? step : log_unlimited_step;
    };
    return std::min(allowed(c[order][l], 0), allowed(c[order - 1][l], 1));
  });
}
} // namespace lsnn
