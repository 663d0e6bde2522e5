#pragma once

#include "growth/learner.h"
#include "network/block.h"
#include "optimize/adam.h"

#include <lsnn/summary.h>

#include <limits>

namespace lsnn
{
/** Parameters are in the frame's coordinates. */
struct ClassicState {
  /** Restarts count from 0, and the main run follows them. */
  unsigned int run = 0;
  unsigned int iteration = 0;
  std::vector<double> parameters;
  Adam adam;
  /** Iterations in a row with a loss far above the best. */
  unsigned int astray = 0;
  /** Halved whenever training diverges. */
  double caution = 1;
  std::vector<double> best;
  double best_loss = std::numeric_limits<double>::max();
};

/** What the adaptive strategy has to show so far, judged by the error along characteristics. */
struct BestNetwork {
  /** Empty before the first round. */
  std::vector<Layer> layers;
  double error = std::numeric_limits<double>::max();
  double overshoot = 0;
  bool converged = false;
};

struct AdaptiveState {
  unsigned int round = 0;
  double work = 0;
  unsigned int attempt = 0;
  /** Since the error of this attempt last fell by a tenth, to `milestone`. */
  unsigned int idle_rounds = 0;
  double milestone = std::numeric_limits<double>::max();
  Learner learner;
  BestNetwork best;
};

/** The blocks of the round with the least error so far. */
struct BestRound {
  std::vector<Block> blocks;
  double error = 0;
};

/** Values are in TrainingState::unit, and places in the frame. */
struct BlockState {
  std::vector<Block> blocks;
  /** The number of the latest sweep. Blocks that it has finished carry it. */
  unsigned int sweep = 0;
  /** Whether that sweep is under way, or not measured yet. */
  bool awaits_verdict = false;
  /** Its present wave, and how often that wave's seams were inspected. */
  unsigned int wave = 0, inspections = 0;
  /** What each block's loss, times its importance, may be. */
  double allowed_loss = 0;
  /** Whether blocks that meet it are trained too. */
  bool trains_all = false;
  /** The width of the solution's range. */
  double spread = 1;
  std::uint64_t steps = 0;
  double error = 0;
  /** Since the error last fell, to `milestone`. */
  unsigned int idle_sweeps = 0;
  double milestone = std::numeric_limits<double>::max();

  std::optional<BestRound> best;
};

/**
 * All that the rest of a training depends on. It is the same on every rank, and knows nothing
 * of their number.
 */
struct TrainingState {
  std::optional<ClassicState> classic;
  std::optional<AdaptiveState> adaptive;
  /** The size of the solution's values, as the adaptive strategy found it. */
  double unit = 1;
  /** As Partition::refined_cells() gives them. */
  std::vector<std::uint64_t> refined_cells;
  /** The times, history and warnings so far. */
  Summary record;
  std::optional<BlockState> blockwise{};
};
} // namespace lsnn
