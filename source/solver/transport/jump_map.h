#pragma once

#include "geometry/box.h"

#include <vector>

namespace lsnn
{
/** A place in the frame near which a sampled datum jumps. */
struct DataJump {
  Vertex place;
  /** The relative change of the solution that the jump's height makes over a unit length of the frame. */
  double strength;
};

/**
 * How long a step through sampled data may be.
 *
 * A streamline that clips the corner of a body is inside for so short a chord that all of a step's nodes may
 * miss it. If chords up to c are missed at the strength s, the solution is off by s c in a strip of width c.
 * So near jumps, nodes lie so close that the L2 error s c^(3/2) is small beside the tolerance.
 */
class JumpMap
{
public:
  JumpMap() = default;
  /** The jumps were seen on a lattice of so many points a side. A step has `nodes` equal parts. */
  JumpMap(const std::vector<DataJump> &jumps, unsigned int dimension, std::size_t n, double tolerance,
          double nodes);

  /** In the frame. */
  double longest_step(const Vertex &x) const { return steps.empty() ? HUGE_VAL : steps[index_of(x)]; }

private:
  std::size_t index_of(const Vertex &x) const;

  unsigned int dimension = 2;
  std::size_t n = 0;
  std::vector<float> steps;
};
} // namespace lsnn
