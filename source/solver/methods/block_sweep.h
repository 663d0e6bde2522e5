#pragma once

#include "blocks/block_fit.h"
#include "blocks/probe_lines.h"
#include "methods/sweep_plan.h"
#include "methods/training_state.h"
#include "verification/equation.h"

namespace lsnn
{
/**
 * One pass over all blocks in the flow's order, which minimises the functional by forward substitution.
 *
 * Blocks go in waves, by their age. Every row of a wave ends in an earlier one, so a wave's blocks are
 * independent, and the ranks and threads share them. A block that misses the allowed loss is halved, and its
 * halves join the wave. Before the next wave builds on them, seams show the blocks that have overlooked
 * something, and those are trained again. All that has been done is in the tree and the state, so a sweep can
 * be taken up at any poll.
 */
template <int dim>
struct BlockSweep {
  const Equation<dim> &equation;
  const BlockRows &rows;
  BlockTree &tree;
  BlockState &state;
  double unit;
  std::size_t most_blocks;
  SweepPlan plan;
  Random random;
  const Region<dim> &region = equation.region();
  const EquationTraits traits = equation.traits();

  /** Puts the blocks in order. Returns false, with nothing changed, if time ran out. Collective. */
  bool prepare();
  /** Calls `poll` before each batch of blocks, and so also after one that time ran out in. Collective. */
  void run(const std::function<void()> &poll);

  /**
   * Puts halves together again where one network can stand for both, as after a jump has left them. It ends
   * early if time runs out. Collective.
   */
  void join();

private:
  /** Deals blocks out to the ranks, which each call `work(own)`. Returns false if time ran out on any. */
  bool share(const std::vector<std::size_t> &indices,
             const std::function<void(const std::vector<std::size_t> &)> &work) const;
  RightHandSides right_hand_sides(unsigned int wave) const;
  std::vector<std::size_t> in_wave() const;
  BlockTask task_for(const Block &block, RightHandSides right_hand_sides) const;
  BlockFit fit(const Block &block) const;
  BlockFit fit(const Block &block, unsigned int wave, double tightening) const;
  bool has_false_gate(const BlockFit &fit) const;
  std::optional<Block> joined(const Block &lower, const Block &upper) const;
  void train(std::vector<std::size_t> batch);
  void inspect_seams(const std::vector<std::size_t> &wave);
};
} // namespace lsnn
