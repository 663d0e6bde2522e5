#include "optimize/adam.h"

#include "base/assertion.h"

#include <cmath>

namespace lsnn
{
void Adam::step(std::vector<double> &parameters, const std::vector<double> &gradient,
                const double learning_rate)
{
  constexpr double beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8;
  // The moments of a dead neuron would decay into subnormal numbers, which are a hundred times slower.
  constexpr double negligible = 1e-200;

  LSNN_ASSERT(gradient.size() == parameters.size(), "the gradient has an entry for each parameter");
  ++steps;
  const double root = std::sqrt(1 - std::pow(beta2, steps));
  const double rate = learning_rate * root / (1 - std::pow(beta1, steps));
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const double m = beta1 * mean[i] + (1 - beta1) * gradient[i];
    const double v = beta2 * mean_square[i] + (1 - beta2) * gradient[i] * gradient[i];
    mean[i] = std::abs(m) < negligible ? 0 : m;
    mean_square[i] = v < negligible ? 0 : v;
    parameters[i] -= rate * m / (std::sqrt(v) + epsilon * root);
  }
}
} // namespace lsnn
