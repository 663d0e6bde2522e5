#pragma once

#include "geometry/box.h"

#include <functional>
#include <vector>

namespace lsnn
{
/** The value that the block should have at one place of a line, and the length that this stands for. */
struct Probe {
  double t, value = 0, length = 0;
};

/** Where a line crosses a jump of the right-hand sides, or a ramp that is thin enough to count as one. */
struct Crossing {
  double t, height, width;
  /** The integral along the line of the squared difference from a straight ramp. */
  double misfit = 0;
};

/** A segment along one of a block's axes, in local coordinates. */
struct ProbeLine {
  Vertex start;
  unsigned int axis;
  Span span;
  /** The share of the block's cross-section that it stands for. */
  double weight = 0;
  /** In order. */
  std::vector<Probe> probes;
  std::vector<Crossing> crossings;

  Vertex at(const double t) const
  {
    Vertex point = start;
    point[axis] = t;
    return point;
  }
};

/** An affine function misses a jump by a mean square of its height's square over this. */
inline constexpr int jump_square_in_goals = 16;

/** Whether a jump of this height is worth locating, where a mean squared error of `goal` is good enough. */
inline bool jump_matters(const double height, const double goal)
{
  return height * height > jump_square_in_goals * goal;
}

/** At points in local coordinates. NaN where there is none. */
using RightHandSides = std::function<std::vector<double>(const std::vector<Vertex> &)>;

/**
 * Evaluates the probes of the lines from `first` on, and bisects for their crossings. A jump is located, or
 * passed over, according to what it adds to a mean squared error of `goal`.
 */
void probe_lines(const RightHandSides &right_hand_sides, double goal, std::vector<ProbeLine> &lines,
                 std::size_t first);
} // namespace lsnn
