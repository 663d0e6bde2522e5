#include "growth/gated_fit.h"
#include "growth/gated_variables.h"
#include "kernel/targets.h"
#include "network/initialization.h"
#include "parallel/communicator.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numeric>

namespace lsnn
{
namespace
{
Head random_head(const unsigned int dimension, Random &random)
{
  const auto plane = [&] {
    const double turn = random.uniform(0, 7), lift = dimension == 3 ? random.uniform(-1.5, 1.5) : 0;
    return AffineFunction{{std::cos(turn) * std::cos(lift), std::sin(turn) * std::cos(lift), std::sin(lift)},
                          random.uniform(-0.5, 0.5)};
  };
  Head head{plane(), {}};
  for (std::size_t k = random.below(4); k > 0; --k)
    head.kinks.push_back({plane(), random.normal()});
  return head;
}

GatedNetwork random_gated(const unsigned int dimension, Random &random)
{
  GatedNetwork network{dimension, {}};
  for (int h = 0; h < 7; ++h)
    network.heads.push_back(random_head(dimension, random));
  return network;
}

std::vector<double> random_numbers(const std::size_t count, Random &random)
{
  std::vector<double> numbers(count);
  for (double &number : numbers)
    number = random.uniform(-1, 1);
  return numbers;
}

void expect_equal(const std::vector<double> &a, const std::vector<double> &b)
{
  ASSERT_EQ(a.size(), b.size());
  for (std::size_t i = 0; i < a.size(); ++i)
    ASSERT_NEAR(a[i], b[i], 1e-11);
}

TEST(GatedNetwork, IsAPlainNetworkOfAnyLargeEnoughShape)
{
  Random random(0);
  for (unsigned int trial = 0; trial < 20; ++trial) {
    const GatedNetwork gated = random_gated(2 + trial % 2, random);
    const std::vector<double> points = random_numbers(6 * 50, random);
    std::vector<double> values = GatedFunction{gated}.values(points);
    for (const auto &widths : std::vector<std::vector<unsigned int>>{{30, 5}, {31, 8, 1}, {30, 6, 4, 3}}) {
      EXPECT_EQ(gated.to_plain(widths).hidden_layers(), widths);
      expect_equal(gated.to_plain(widths).values(points), values);
    }

    const Bounds bounds{-0.3, 0.4};
    for (double &value : values)
      value = bounds.clamp(value);
    expect_equal(gated.to_plain({}, bounds).values(points), values);
    expect_equal(gated.to_plain({30, 5, 2, 2}, bounds).values(points), values);
  }
}

TEST(GatedNetwork, ReadsItsOwnAndOtherNetworks)
{
  Random random(1);
  const std::vector<double> points = random_numbers(2 * 200, random);
  const GatedNetwork gated = random_gated(2, random);
  for (const Network &plain :
       {gated.to_plain({40, 9}), random_network(2, {9}, random), random_network(2, {5, 6}, random)})
    expect_equal(GatedFunction{GatedNetwork::from_plain(plain).value()}.values(points), plain.values(points));
  for (const Network &own : {gated.to_plain({40, 9}), gated.to_plain({}, Bounds{0, 1})}) {
    EXPECT_EQ(GatedNetwork::from_plain(own).value().n_gates(), 2);
    expect_equal(GatedFunction{GatedNetwork::from_plain(own).value()}.values(points),
                 GatedFunction{gated}.values(points));
  }
}

Rows random_rows(const unsigned int dimension, const int count, Random &random)
{
  Rows rows(dimension);
  for (int i = 0; i < count; ++i) {
    const std::vector<double> numbers = random_numbers(9, random);
    rows.add(numbers.data(), &numbers[3], numbers[6], numbers[7], numbers[8]);
  }
  return rows;
}

TEST(GatedKernel, ProductsEqualThoseOfDifferenceQuotients)
{
  Random random(2);
  for (const unsigned int dimension : {2U, 3U}) {
    const GatedNetwork network = random_gated(dimension, random);
    const Rows rows = random_rows(dimension, 300, random);
    const GatedVariables variables(network, true);
    const std::size_t n = variables.scales.size();

    std::vector<std::vector<double>> columns;
    const std::vector<double> residuals = rows.residuals(network.to_plain());
    const auto add_column = [&](const GatedNetwork &changed, const double size) {
      std::vector<double> &column = columns.emplace_back(rows.residuals(changed.to_plain()));
      for (std::size_t i = 0; i < rows.size(); ++i)
        column[i] = (column[i] - residuals[i]) / size;
    };
    for (std::size_t j = 0; j < n; ++j) {
      std::vector<double> step(n);
      step[j] = 1e-7;
      add_column(variables.moved(step), step[j]);
    }
    Columns all = variables.columns;
    all.new_gates.push_back(random_head(dimension, random));
    GatedNetwork larger = network;
    larger.add_gate(all.new_gates[0], -0.7);
    add_column(larger, -0.7);
    columns.push_back(residuals);

    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      const QuadraticModel model(n + 1, gauss_newton_products(network, all, rows));
      for (std::size_t i = 0; i < columns.size(); ++i)
        for (std::size_t j = 0; j <= i; ++j)
          ASSERT_NEAR(model(i, j),
                      std::inner_product(columns[i].begin(), columns[i].end(), columns[j].begin(), 0.), 1e-4);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(StepwiseRegression, AgreesWithSolvingEachSubsetAfresh)
{
  Random random(3);
  const GatedNetwork network = random_gated(2, random);
  const GatedFit fit{random_rows(2, 500, random), Team::alone(), 0.1};
  const QuadraticModel model = fit.linearize(network, GatedVariables(network, false).columns);
  EXPECT_NEAR(model.loss(), fit.loss(network), 1e-9);

  const std::vector<double> damping(model.size(), 0.01);
  StepwiseRegression regression(model, damping, 0);
  for (std::size_t i = 0; i + 1 < model.size(); i += 2) {
    const double expected = regression.loss() - regression.gain(i, i + 1);
    regression.release(i);
    EXPECT_NEAR(regression.loss() - regression.gain(i + 1), expected, 1e-7);
    regression.release(i + 1);
  }
  if (model.size() % 2 == 1)
    regression.release(model.size() - 1);
  const double expected = regression.loss() + regression.cost(4, 0);
  regression.hold(4, 0);
  EXPECT_NEAR(regression.loss(), expected, 1e-7);

  std::vector<double> pinned = damping;
  pinned[4] = 1e30;
  const std::vector<double> direct = model.minimizer(pinned).value();
  for (std::size_t i = 0; i < model.size(); ++i)
    EXPECT_NEAR(regression.step()[i], direct[i], 1e-7);
}

TEST(StepwiseRegression, StartsWithFreeVariablesAsIfEachWereReleased)
{
  Random random(5);
  const GatedNetwork network = random_gated(2, random);
  const GatedFit fit{random_rows(2, 500, random), Team::alone(), 0.1};
  QuadraticModel model = fit.linearize(network, GatedVariables(network, false).columns);
  const std::vector<double> damping(model.size(), 0.01);
  for (const bool definite : {true, false}) {
    if (!definite)
      model.entry(2, 2) = -1;
    StepwiseRegression one_by_one(model, damping, 0);
    for (std::size_t n_free = 1; n_free <= model.size(); ++n_free) {
      one_by_one.release(n_free - 1);
      const StepwiseRegression at_once(model, damping, n_free);
      ASSERT_NEAR(at_once.loss(), one_by_one.loss(), 1e-7);
      ASSERT_NEAR(at_once.cost(0, 1), one_by_one.cost(0, 1), 1e-7);
      ASSERT_NEAR(at_once.gain(model.size() - 1), one_by_one.gain(model.size() - 1), 1e-7);
      for (std::size_t i = 0; i < model.size(); ++i)
        ASSERT_NEAR(at_once.step()[i], one_by_one.step()[i], 1e-7);
    }
  }
}

TEST(ParallelGatedFit, EqualsThatOfOneRank)
{
  Random random(4);
  const Communicator world(MPI_COMM_WORLD);
  const GatedNetwork network = random_gated(2, random);
  const GatedFit whole{random_rows(2, 400, random), Team::alone(), 0.1};
  GatedFit part{Rows(2), world, 0.1};
  // The third rank gets no row.
  for (std::size_t i = 0; i < whole.rows.size(); ++i)
    if (static_cast<int>(i) % std::min(world.size(), 2) == world.rank())
      part.rows.add(&whole.rows.x[2 * i], &whole.rows.y[2 * i], whole.rows.a[i], whole.rows.b[i],
                    whole.rows.c[i]);

  const Columns columns = GatedVariables(network, true).columns;
  const QuadraticModel expected = whole.linearize(network, columns), found = part.linearize(network, columns);
  for (std::size_t i = 0; i <= columns.size(); ++i)
    for (std::size_t j = 0; j <= i; ++j)
      ASSERT_NEAR(found(i, j), expected(i, j), 1e-10);
}
} // namespace
} // namespace lsnn
