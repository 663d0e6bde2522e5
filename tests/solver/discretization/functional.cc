#include "discretization/classic_rows.h"
#include "discretization/distributed_functional.h"
#include "network/initialization.h"
#include "solver/transport_fixture.h"

#include <gtest/gtest.h>

#include <set>

namespace lsnn
{
namespace
{
/** The gradient with the functional behind it. */
template <int dim>
std::vector<double> evaluate(const Transport<dim> &transport, const ClassicOptions &options,
                             const Network &network)
{
  const auto partition = make_grid_partition(transport, options);
  const DistributedFunctional functional(classic_rows(transport, partition->tiles(), options),
                                         network.hidden_layers(), Precision::double_precision,
                                         transport.communicator);
  std::vector<double> result;
  const double value = functional(network.parameters(), result);
  result.push_back(value);
  return result;
}

ClassicOptions with_mesh_size(const double h)
{
  ClassicOptions options;
  options.mesh_size = h;
  options.difference_step = h / 4;
  return options;
}

TEST(Functional, EachRuleGivesItsClosedForm)
{
  // With v = x + 2y the residual is 11 + v - (11 + 2y) = x, and v - g = 1 on the inflow boundary.
  const auto transport = transport_of<2>({{"3", "4"}, "1", "11 + 2*y", "x + 2*y - 1"});
  const double h = 0.04, penalty = 3 + 4;
  for (const auto &[rule, integral] : {std::pair(QuadratureRule::midpoint, 1. / 3 - h * h / 12),
                                       {QuadratureRule::trapezoidal, 1. / 3 + h * h / 6},
                                       {QuadratureRule::simpson, 1. / 3},
                                       {QuadratureRule::gauss, 1. / 3}}) {
    ClassicOptions options = with_mesh_size(h);
    options.quadrature = rule;
    EXPECT_NEAR(evaluate(transport, options, affine_network({1, 2}, 0)).back(), integral + penalty, 1e-9);
  }
}

TEST(Functional, ThreeDimensionsWithAnInflowThatCoversHalfAFace)
{
  // v = 1 and g = 0: the penalty is the influx, 1/2 through each of x = 0 and x = 2, and 4 through z = 1.
  const auto transport =
      transport_of<3>({{"y - 1", "0", "-1"}, "2", "0", "0", "hyper_rectangle", "0,0,0 : 2,2,1 : false"});
  EXPECT_NEAR(evaluate(transport, with_mesh_size(0.125), affine_network({0, 0, 0}, 1)).back(), 16 + 5, 1e-9);
}

TEST(Functional, TheDifferenceLooksUpstream)
{
  // v = relu(x - 0.5) with a step of 0.1: the quotient is 1/2 at x = 0.55, and 1 at the
  // four midpoints after it.
  ClassicOptions options = with_mesh_size(0.1);
  options.difference_step = 0.1;
  const Network kink({{{1, 0}, {-0.5}}, {{1}, {0}}});
  EXPECT_NEAR(evaluate(transport_of<2>({{"1", "0"}}), options, kink).back(), 0.1 * (0.25 + 4), 1e-12);
}

TEST(Functional, InflowThroughTheOperator)
{
  // v = 1 and g = 0: only the first column of cells has a residual, 2 / (h/2), and there is no penalty.
  ClassicOptions options = with_mesh_size(0.1);
  options.inflow = Inflow::through_operator;
  for (const Operator kind : {Operator::difference, Operator::characteristic}) {
    options.differential_operator = kind;
    EXPECT_NEAR(evaluate(transport_of<2>({{"2", "0"}}), options, affine_network({0, 0}, 1)).back(),
                0.1 * 40 * 40, 1e-8);
  }
}

TEST(Functional, TheSolutionHasNoResidualWithAnyOptions)
{
  const auto transport = transport_of<2>(
      {{"1 + y", "-x"}, "x", "1 + y - 2*x + x*(x + 2*y)", "x + 2*y", "hyper_L", "-1 : 1 : false"});
  ClassicOptions options = with_mesh_size(0.1);
  for (const Operator kind : {Operator::difference, Operator::characteristic})
    for (const Inflow inflow : {Inflow::penalty, Inflow::through_operator})
      for (const QuadratureRule rule : {QuadratureRule::midpoint, QuadratureRule::simpson}) {
        std::tie(options.differential_operator, options.inflow, options.quadrature) =
            std::tie(kind, inflow, rule);
        EXPECT_LT(evaluate(transport, options, affine_network({1, 2}, 0)).back(), 1e-8);
        EXPECT_GT(evaluate(transport, options, affine_network({1, 2}, 0.1)).back(), 1e-3);
      }
}

TEST(Functional, WithoutVelocityItIsTheDistanceToTheSource)
{
  const auto disk = transport_of<2>({{"0", "0"}, "1", "3", "0", "hyper_ball", "0,0 : 1 : true"});
  EXPECT_NEAR(evaluate(disk, with_mesh_size(0.02), affine_network({0, 0}, 1)).back(), 4 * M_PI, 1e-3);
}

TEST(Functional, PointsAreTheMidpointsOfTheGrid)
{
  const auto transport =
      transport_of<2>({{"1", "0"}, "0", "0", "0", "hyper_rectangle", "1,-1 : 1.37,-0.77 : false"});
  const auto partition = make_grid_partition(transport, ClassicOptions());
  std::multiset<std::pair<long, long>> found, expected;
  for (const Tile<2> &tile : partition->tiles())
    for (const Point<2> &point : grid_points(tile, ClassicOptions()).points)
      found.emplace(std::lround(1e9 * (point[0] - 1)), std::lround(1e9 * (point[1] + 1)));
  for (long i = 0; i < 37; ++i)
    for (long j = 0; j < 23; ++j)
      expected.emplace(5'000'000 * (2 * i + 1), 5'000'000 * (2 * j + 1));
  EXPECT_EQ(found, expected);
}

template <int dim>
void compare_with_one_rank(const Formulas &formulas, const double h)
{
  const Network network = random_network(dim, {9, 7}, Random(5));
  const std::vector<double> alone = evaluate(transport_of<dim>(formulas), with_mesh_size(h), network);
  const std::vector<double> shared =
      evaluate(transport_of<dim>(formulas, MPI_COMM_WORLD), with_mesh_size(h), network);
  for (std::size_t i = 0; i < alone.size(); ++i)
    EXPECT_NEAR(shared[i], alone[i], 1e-11 * alone.back());
}

TEST(ParallelFunctional, EqualsThatOfOneRank)
{
  compare_with_one_rank<2>({{"1", "2*x"}, "1", "y > x", "y"}, 0.02);
  compare_with_one_rank<3>({{"-y", "x", "1"}, "1", "z", "y"}, 0.05);
}

TEST(ParallelFunctional, SomeRanksOwnNoCell)
{
  const Formulas formulas{{"1", "2*x"}, "1", "y > x", "y"};
  EXPECT_EQ(
      make_grid_partition(transport_of<2>(formulas, MPI_COMM_WORLD), with_mesh_size(0.25))->n_global_tiles(),
      1);
  compare_with_one_rank<2>(formulas, 0.25);
}

std::vector<double> peak_at_origin(const Partition<2> &partition, const double height)
{
  std::vector<double> indicator;
  for (const Tile<2> &tile : partition.tiles())
    indicator.push_back(tile.volume + (tile.nodes[0].norm() == 0 ? height : 0));
  return indicator;
}

TEST(ParallelPartition, RefinesAtAPeakAndCoarsensWhenItIsGone)
{
  const auto transport = transport_of<2>({{"1", "0"}}, MPI_COMM_WORLD);
  for (const Sharing sharing : {Sharing::own_cells, Sharing::round_robin}) {
    Partition<2> partition(transport, 4, sharing);
    for (int cycle = 0; cycle < 4; ++cycle)
      partition.adapt(peak_at_origin(partition, 1), 8, 3);
    EXPECT_EQ(partition.n_global_tiles(), 16 + 3 * 3);
    for (int cycle = 0; cycle < 4; ++cycle)
      partition.adapt(peak_at_origin(partition, 0), 2, 3);
    EXPECT_EQ(partition.n_global_tiles(), 16);
  }
}

TEST(ParallelPartition, StaysWhileTheExcessIsWithinTheSlack)
{
  // The peak's tile holds 17/32 of the indicator, and may hold 8/32.
  Partition<2> partition(transport_of<2>({{"1", "0"}}, MPI_COMM_WORLD), 4);
  partition.adapt(peak_at_origin(partition, 1), 8, 3, 0.29);
  EXPECT_EQ(partition.n_global_tiles(), 16);
  partition.adapt(peak_at_origin(partition, 1), 8, 3, 0.28);
  EXPECT_EQ(partition.n_global_tiles(), 19);
}

TEST(ParallelPartition, RoundRobinGivesEachTileOnceAndEachRankAShareOfALayer)
{
  const auto transport = transport_of<2>({{"1", "0"}}, MPI_COMM_WORLD);
  const Communicator &world = transport.communicator;
  const auto all_keys = [&](const Partition<2> &partition) {
    std::vector<std::uint64_t> keys;
    for (const Tile<2> &tile : partition.tiles())
      keys.push_back(tile.key);
    keys = world.all_gather(keys);
    std::sort(keys.begin(), keys.end());
    return keys;
  };
  const Partition<2> shared(transport, 20, Sharing::round_robin);
  EXPECT_EQ(all_keys(shared), all_keys(Partition<2>(transport, 20)));
  EXPECT_NEAR(volume_of(shared.tiles(), world), 1, 1e-12);

  const auto in_corner = [](const Tile<2> &tile) { return tile.nodes[0].norm() < 0.51; };
  const auto own =
      static_cast<double>(std::count_if(shared.tiles().begin(), shared.tiles().end(), in_corner));
  EXPECT_LT(world.max(own), 1.3 * world.sum(own) / world.size());
}
} // namespace
} // namespace lsnn
