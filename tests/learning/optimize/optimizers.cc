#include "optimize/adam.h"
#include "optimize/lbfgs.h"

#include <gtest/gtest.h>

#include <cmath>

namespace lsnn
{
namespace
{
TEST(Adam, TwoStepsByHand)
{
  std::vector<double> x{1};
  Adam adam(1);
  adam.step(x, {4}, 0.1);
  EXPECT_NEAR(x[0], 0.9, 1e-9);
  adam.step(x, {-2}, 0.1);
  const double mean = (0.9 * 0.4 - 0.2) / 0.19, square = (0.999 * 0.016 + 0.004) / (1 - 0.999 * 0.999);
  EXPECT_NEAR(x[0], 0.9 - 0.1 * mean / std::sqrt(square), 1e-8);
}

TEST(Lbfgs, FindsTheMinimumOfRosenbrocksFunction)
{
  std::vector<double> x{-1.2, 1};
  minimize_with_lbfgs(
      [](const std::vector<double> &p, std::vector<double> &gradient) {
        const double valley = p[1] - p[0] * p[0];
        gradient = {-400 * valley * p[0] + 2 * (p[0] - 1), 200 * valley};
        return 100 * valley * valley + std::pow(p[0] - 1, 2);
      },
      x, 1000);
  EXPECT_NEAR(x[0], 1, 1e-6);
  EXPECT_NEAR(x[1], 1, 1e-6);
}
} // namespace
} // namespace lsnn
