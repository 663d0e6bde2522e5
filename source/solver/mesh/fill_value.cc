#include "mesh/fill_value.h"

#include "base/range.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace lsnn
{
double find_fill_value(const std::vector<double> &values)
{
  Range all;
  all.include(values);
  for (const double extreme : {all.least, all.greatest}) {
    const double size = std::abs(extreme);
    const auto is_near = [&](const double other) { return std::abs(size - other) < 1e-4 * other; };
    // Huge ones are powers of ten, netCDF's default, or the largest float. The others are strings of nines,
    // or the least short.
    const bool is_huge = size > 9e14 && (is_near(std::pow(10, std::round(std::log10(size)))) ||
                                         is_near(9.96921e36) || is_near(3.40282e38));
    constexpr std::array customary{-999.,   -999.9,   -999.99, -9999., -9999.9,
                                   -99999., -999999., -32767., -32768.};
    if (!is_huge && std::none_of(customary.begin(), customary.end(),
                                 [&](const double other) { return std::abs(extreme - other) < 1e-3; }))
      continue;
    Range rest;
    for (const double value : values)
      rest.include(value == extreme ? NAN : value);
    constexpr double huge_gap = 1e6, customary_gap = 10;
    if (rest.size() > 0 && (is_huge ? huge_gap * rest.size() < size : customary_gap * rest.least > extreme))
      return extreme;
  }
  return NAN;
}
} // namespace lsnn
