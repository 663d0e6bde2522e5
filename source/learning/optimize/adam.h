#pragma once

#include <cstdint>
#include <vector>

namespace lsnn
{
/**
 * Adam (Kingma and Ba, 2015) with its usual constants. With the gradient g, step t does for each parameter x
 *
 *   m = beta1 m + (1 - beta1) g,   v = beta2 v + (1 - beta2) g^2,
 *   x = x - learning_rate (m / (1 - beta1^t)) / (sqrt(v / (1 - beta2^t)) + epsilon).
 *
 * The members m (`mean`), v (`mean_square`) and t (`steps`) are its whole state.
 */
struct Adam {
  Adam() = default;
  explicit Adam(const std::size_t n_parameters) : mean(n_parameters), mean_square(n_parameters) {}

  void step(std::vector<double> &parameters, const std::vector<double> &gradient, double learning_rate);

  std::vector<double> mean, mean_square;
  std::uint64_t steps = 0;
};
} // namespace lsnn
