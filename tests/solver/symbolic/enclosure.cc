#include "symbolic/enclosure.h"

#include "base/random.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
TEST(Enclosure, HoldsEveryValueOfEveryOperation)
{
  Random random(0);
  // Whole numbers, halves and both zeros are where operations have their special cases.
  const auto number = [&] {
    const std::array choices{0.,
                             -0.,
                             std::round(random.uniform(-4, 4)),
                             std::round(random.uniform(-8, 8)) / 2,
                             random.uniform(-1, 1),
                             random.uniform(-9, 9),
                             random.normal() * std::pow(10, random.uniform(-8, 3))};
    return choices[random.below(choices.size())];
  };
  for (auto k = static_cast<int>(Operation::negate); k <= static_cast<int>(Operation::select); ++k) {
    const auto operation = static_cast<Operation>(k);
    Formula formula;
    const std::array operands{formula.graph.coordinate(0), formula.graph.coordinate(1),
                              formula.graph.coordinate(2)};
    formula.root = formula.graph.apply(operation, operands[0], operands[1], operands[2]);
    int n_values = 0;
    for (int trial = 0; trial < 2000; ++trial) {
      const std::array<Vertex, 3> points{
          {{number(), number(), number()}, {number(), number(), number()}, {number(), number(), number()}}};
      Box box;
      for (std::size_t i = 0; i < 1 + random.below(3); ++i)
        box.include(points[i]);
      const Enclosure bounds = enclose(formula, box);
      for (const Vertex &x :
           {points[0], points[1], points[2], box.at({random.uniform(), random.uniform(), random.uniform()})})
        if (const double value = compute(operation, x[0], x[1], x[2]);
            box.contains(x) && std::isfinite(value)) {
          const double rounding = 1e-12 * std::abs(value) + 1e-300;
          ASSERT_TRUE(bounds.lower <= value + rounding && value - rounding <= bounds.upper)
              << "operation " << k << " at " << x[0] << ", " << x[1] << " gives " << value << ", not within "
              << bounds.lower << " to " << bounds.upper;
          ++n_values;
        }
    }
    EXPECT_GT(n_values, 500) << k;
  }
}

TEST(Enclosure, IsTightWhereEachCoordinateAppearsOnce)
{
  Formula formula;
  ExpressionGraph &graph = formula.graph;
  const auto wave = graph.apply(Operation::sin, graph.coordinate(0));
  formula.root = graph.apply(Operation::subtract, wave,
                             graph.apply(Operation::power, graph.coordinate(1), graph.constant(2)));
  const Enclosure bounds = enclose(formula, {{1, -1, 0}, {2, 3, 0}});
  EXPECT_DOUBLE_EQ(bounds.lower, std::sin(1) - 9);
  EXPECT_DOUBLE_EQ(bounds.upper, 1);
}
} // namespace
} // namespace lsnn
