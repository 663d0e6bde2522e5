#pragma once

#include <cstdint>
#include <vector>

namespace lsnn
{
/** Adam (Kingma and Ba, 2015) with its usual constants. The members are its whole state. */
struct Adam {
  Adam() = default;
  explicit Adam(const std::size_t n_parameters) : mean(n_parameters), mean_square(n_parameters) {}

  void step(std::vector<double> &parameters, const std::vector<double> &gradient, double learning_rate);

  std::vector<double> mean, mean_square;
  std::uint64_t steps = 0;
};
} // namespace lsnn
