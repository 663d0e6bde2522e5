#pragma once

#include "base/random.h"

#include <algorithm>
#include <functional>
#include <vector>

namespace lsnn
{
/**
 * The figure that this percentage of 40 independent trials stays within. A random search promises a result
 * only most of the time, and a single seed says nothing about how often.
 */
inline double percentile_over_seeds(const std::size_t percent, const std::function<double(Random)> &trial)
{
  std::vector<double> figures;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const double figure = trial(Random(seed));
    if (std::isnan(figure))
      return figure;
    figures.push_back(figure);
  }
  std::sort(figures.begin(), figures.end());
  return figures.at(figures.size() * percent / 100 - 1);
}
} // namespace lsnn
