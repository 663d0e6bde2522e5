#pragma once

#include "blocks/block_sample.h"

namespace lsnn
{
/** The mean of a block's squared residual over its box, by where it comes from. */
struct BlockLoss {
  /** Ramps that miss the jumps. */
  double misplaced = 0;
  /** Layers of the right-hand sides that are no straight ramps. */
  double misshapen = 0;
  /** All else. */
  double values = 0;
  /** The part of that which is not beside a ramp, if the task has a bound on it. */
  double smooth = 0;

  double total() const { return misplaced + misshapen + values; }
};

/** The part of a line between a crossing and the ramp that stands for it, with both their widths. */
struct Gap {
  Span span;
  double misplaced, misshapen;
};

/** Returns a gap for each crossing that is near a ramp of the block. */
std::vector<Gap> find_gaps(const Block &block, const ProbeLine &line);

inline bool is_in_gap(const std::vector<Gap> &gaps, const double t)
{
  return std::any_of(gaps.begin(), gaps.end(),
                     [t](const Gap &gap) { return gap.span.first <= t && t <= gap.span.last; });
}

/** Whether a point, in local coordinates, is within a few widths of a ramp. */
bool is_beside_ramp(const GatedNetwork &network, const Vertex &x);

/** Probes seldom fall into gaps or into the network's own thin spikes, so those are integrated apart. */
BlockLoss measure_loss(const Block &block, const BlockSample &sample);
} // namespace lsnn
