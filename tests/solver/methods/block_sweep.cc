#include "methods/block_sweep.h"

#include "equations/transport_rows.h"
#include "solver/transport_fixture.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** Four slabs across x, which hold 0. */
BlockTree slabs()
{
  BlockTree tree(2);
  for (const std::size_t block : {0, 0, 1})
    tree.split(block, 0);
  return tree;
}

TEST(BlockRows, EndInAnEarlierWaveOrOnTheInflowBoundary)
{
  // u = 3 exp(-2 x) + (1 - exp(-2 x)) / 2, but the lower half of the frame says 5.
  const auto transport = transport_of<2>({{"1", "0"}, "2", "1", "3"});
  const TransportRows<2> rows(transport, 0.25, Deadline());
  BlockTree tree(2);
  tree.split(0, 0);
  tree[0].range = {5, 5};
  tree[1].wave = 1;
  const std::vector<BlockRow> found = rows.rows(tree, 1, {{-0.2, 0.3, 0}, {0.2, 0.3, 0}}, {0, 1});
  EXPECT_TRUE(found[0].holds_solution);
  EXPECT_NEAR(found[0].right_hand_side, 0.5 + 2.5 * std::exp(-0.8), 1e-6);
  // The step is 98% to 100% of 0.25.
  EXPECT_FALSE(found[1].holds_solution);
  EXPECT_NEAR(found[1].right_hand_side, 0.5 + 4.5 * std::exp(-2 * 0.2475), 0.014);

  tree[0].has_gaps = true;
  EXPECT_NEAR(rows.rows(tree, 1, {{0.2, 0.3, 0}}, {1})[0].right_hand_side, 0.5 + 2.5 * std::exp(-1.2), 1e-6);
}

TEST(BlockRows, KnowHowErrorsGrowDownstream)
{
  const auto first_block = [](const char *reaction) {
    const auto transport = transport_of<2>({{"1", "0"}, reaction, "0", "1"});
    return TransportRows<2>(transport, 0.25, Deadline()).located_in_flow(slabs(), {0})[0];
  };
  EXPECT_NEAR(first_block("0").age, 0.125, 0.01);
  // Itself, and three and a half steps downstream.
  EXPECT_NEAR(first_block("0").importance, 4.5, 0.05);
  EXPECT_NEAR(first_block("100").importance, 1, 1e-6);
  EXPECT_GT(first_block("-4").importance, std::exp(8 * 0.75));
}

TEST(ParallelBlockSweep, TakesTheBlocksInTheFlowsOrderAndMeetsTheAllowedLoss)
{
  const auto transport = transport_of<2>({{"-1", "0"}, "1", "0", "1 + (y > 0.3)"}, MPI_COMM_WORLD);
  const TransportRows<2> rows(transport, 0, Deadline());
  BlockTree tree = slabs();
  BlockState state;
  state.allowed_loss = 1e-6;
  BlockSweep<2> sweep{transport, rows, tree, state, 1, 1000, {2, 0.01}, Random(0)};
  ASSERT_TRUE(sweep.prepare());
  for (const double x : {-0.75, -0.25, 0.25})
    EXPECT_GT(tree[tree.find({x, 0, 0})].wave, tree[tree.find({x + 0.5, 0, 0})].wave);

  state.sweep = 1;
  sweep.run([] {});
  Random random(0);
  double square = 0;
  for (int i = 0; i < 10'000; ++i) {
    const double x = random.uniform(), y = random.uniform();
    square += 4e-4 * std::pow(tree({2 * x - 1, 2 * y - 1, 0}) - (y > 0.3 ? 2 : 1) * std::exp(x - 1), 2);
  }
  EXPECT_LT(square, 2 * state.allowed_loss * static_cast<double>(tree.size()));
  EXPECT_TRUE(std::all_of(tree.blocks().begin(), tree.blocks().end(),
                          [](const Block &block) { return block.sweep == 1; }));
}
} // namespace
} // namespace lsnn
