#include "optimize/levenberg_marquardt.h"

#include <gtest/gtest.h>

#include <cmath>

namespace lsnn
{
namespace
{
/** A small least-squares problem. It gives, for each residual, its derivatives and then its value. */
using SmallLeastSquares = std::function<std::vector<std::vector<double>>(const std::vector<double> &)>;

QuadraticModel small_model_at(const SmallLeastSquares &problem, const std::vector<double> &x)
{
  QuadraticModel model(x.size(), std::vector<double>((x.size() + 1) * (x.size() + 2) / 2));
  for (const std::vector<double> &row : problem(x))
    for (std::size_t i = 0; i < row.size(); ++i)
      for (std::size_t j = 0; j <= i; ++j)
        model.entry(i, j) += row[i] * row[j];
  return model;
}

/** Also checks that each step lowers the loss. */
std::vector<double> small_minimum_from(const SmallLeastSquares &problem, std::vector<double> x,
                                       const std::vector<double> &scales, const int n_steps)
{
  const auto moved = [&](std::vector<double> step) {
    for (std::size_t i = 0; i < x.size(); ++i)
      step[i] += x[i];
    return step;
  };
  const auto loss_after = [&](const std::vector<double> &step) {
    return small_model_at(problem, moved(step)).loss();
  };
  double damping = 1;
  for (int i = 0; i < n_steps; ++i) {
    const QuadraticModel model = small_model_at(problem, x);
    const auto step = levenberg_marquardt_step(model, scales, loss_after, damping);
    if (!step)
      break;
    EXPECT_LT(loss_after(*step), model.loss());
    x = moved(*step);
  }
  return x;
}

/** Rosenbrock's function of x and y = p[1] / y_unit. */
SmallLeastSquares rosenbrock_residuals(const double y_unit)
{
  return [=](const std::vector<double> &p) -> std::vector<std::vector<double>> {
    return {{-20 * p[0], 10 / y_unit, 10 * (p[1] / y_unit - p[0] * p[0])}, {1, 0, p[0] - 1}};
  };
}

TEST(LevenbergMarquardt, FindsTheMinimumOfRosenbrocksFunction)
{
  const std::vector<double> x = small_minimum_from(rosenbrock_residuals(1), {-1.2, 1}, {1, 1}, 40);
  EXPECT_NEAR(x[0], 1, 1e-10);
  EXPECT_NEAR(x[1], 1, 1e-10);
}

TEST(LevenbergMarquardt, TakesTheSameStepsInAnyUnits)
{
  const std::vector<double> x = small_minimum_from(rosenbrock_residuals(1), {-1.2, 1}, {1, 1}, 4);
  const std::vector<double> y = small_minimum_from(rosenbrock_residuals(1e6), {-1.2, 1e6}, {1, 1e6}, 4);
  // The comparison means something only on the way from the start to the minimum.
  EXPECT_GT(std::abs(x[0] + 1.2), 0.01);
  EXPECT_GT(std::abs(x[0] - 1), 0.01);
  EXPECT_NEAR(y[0], x[0], 1e-9);
  EXPECT_NEAR(y[1] / 1e6, x[1], 1e-9);
}

TEST(LevenbergMarquardt, FitsALineAsByHand)
{
  // For the points (0,1), (1,2) and (2,4), the normal equations are 3a + 3b = 7 and 3a + 5b = 10.
  const SmallLeastSquares line = [](const std::vector<double> &p) -> std::vector<std::vector<double>> {
    return {{1, 0, p[0] - 1}, {1, 1, p[0] + p[1] - 2}, {1, 2, p[0] + 2 * p[1] - 4}};
  };
  const std::vector<double> x = small_minimum_from(line, {0, 0}, {1, 1}, 20);
  EXPECT_NEAR(x[0], 5. / 6, 1e-7);
  EXPECT_NEAR(x[1], 1.5, 1e-7);
}

TEST(LevenbergMarquardt, FindsTheNearestMinimumOfARankDeficientProblem)
{
  // Only x + y counts, which is best at 2, and z does not count at all.
  const SmallLeastSquares sum = [](const std::vector<double> &p) -> std::vector<std::vector<double>> {
    return {{1, 1, 0, p[0] + p[1] - 1}, {1, 1, 0, p[0] + p[1] - 3}};
  };
  const std::vector<double> x = small_minimum_from(sum, {4, 0, 7}, {1, 1, 1}, 20);
  EXPECT_NEAR(x[0], 3, 1e-6);
  EXPECT_NEAR(x[1], -1, 1e-6);
  EXPECT_EQ(x[2], 7);
}

TEST(LevenbergMarquardt, RefusesStepsThatDoNotLowerTheLoss)
{
  const QuadraticModel model = small_model_at(rosenbrock_residuals(1), {-1.2, 1});
  for (const double loss : {model.loss(), HUGE_VAL, std::nan("")}) {
    double damping = 1;
    EXPECT_FALSE(levenberg_marquardt_step(
        model, {1, 1}, [=](const std::vector<double> &) { return loss; }, damping));
    EXPECT_GT(damping, 1);
  }
}
} // namespace
} // namespace lsnn
