#include "verification/true_error.h"

#include "discretization/partition.h"
#include "transport_fixture.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** Rises from 0 to `height` over a width around y = middle + 0.3 x. */
Network ramp(const unsigned int dim, const double middle, const double width, const double height)
{
  std::vector<double> row{-0.3 / width, 1 / width, 0}, weights;
  for (int neuron = 0; neuron < 2; ++neuron)
    weights.insert(weights.end(), row.begin(), row.begin() + dim);
  return Network({{weights, {0.5 - middle / width, -0.5 - middle / width}}, {{height, -height}, {0}}});
}

/** The solution is 1 above y = 0.3 + 0.3 x, on 0.55 of the unit cube. */
template <int dim>
TrueError measure(const Network &network, MPI_Comm communicator = MPI_COMM_SELF)
{
  Formulas formulas{{"1", "0.3", "0"}, "0", "0", "y > 0.3 + 0.3*x"};
  formulas.velocity.resize(dim);
  const auto transport = transport_of<dim>(formulas, communicator);
  auto solution = on_tiles(Partition<dim>(transport, 7).tiles(), network);
  solution.gradients = [&](const std::vector<double> &x) { return network.gradients(x); };
  return measure_error(transport, solution, Reference<dim>(transport), Random(0));
}

TEST(TrueError, ResolvesLayersOfAnyWidth)
{
  for (const double width : {1e-1, 1e-3, 1e-5}) {
    const double centred = std::sqrt(width / 12 / 0.55);
    EXPECT_NEAR(measure<2>(ramp(2, 0.3, width, 1)).relative_l2 / centred, 1, 0.05) << width;
    EXPECT_NEAR(measure<3>(ramp(3, 0.3, width, 1)).relative_l2 / centred, 1, 0.05) << width;
  }
  const TrueError misplaced = measure<2>(ramp(2, 0.3 + 2e-4, 1e-7, 1));
  EXPECT_NEAR(misplaced.relative_l2, std::sqrt(2e-4 / 0.55), 4 * misplaced.uncertainty);
  EXPECT_LT(misplaced.uncertainty, 0.02 * misplaced.relative_l2);
}

TEST(TrueError, OvershootAndGraphNorm)
{
  EXPECT_NEAR(measure<2>(ramp(2, 0.3, 1e-3, 1.07)).overshoot, 0.07, 1e-9);
  // For v = x the derivative's error is 1, and (x - u)^2 integrates to 1/3 - 2 (0.35 - 0.1) + 0.55.
  const TrueError error = measure<2>(affine_network({1, 0}, 0));
  EXPECT_NEAR(error.relative_graph_norm.value_or(0), std::sqrt((1 + 1. / 3 + 0.05) / 0.55), 0.02);
}

TEST(ParallelTrueError, EqualsThatOfOneRank)
{
  const Network network = ramp(2, 0.301, 1e-3, 1);
  EXPECT_NEAR(measure<2>(network, MPI_COMM_WORLD).relative_l2, measure<2>(network).relative_l2, 1e-10);
}
} // namespace
} // namespace lsnn
