#pragma once

#include "blocks/block_sample.h"

namespace lsnn
{
/** A place at which a line has crossed a jump, and the ramp that stands for it. All of it is in the frame. */
struct RampPoint {
  Vertex place;
  /** Points of the line on either side, beyond where the true jump can be, and the jump between them. */
  std::array<Vertex, 2> sides;
  double height;
  /** The gradient within the ramp, and the volume of ramp that the point stands for. */
  Vertex slope;
  double volume;
};

/** On the lines along the sample's jump axis. */
std::vector<RampPoint> find_ramps(const Block &block, const BlockSample &sample);
} // namespace lsnn
