#pragma once

#include <lsnn/network.h>

#include <vector>

namespace lsnn
{
/** Training happens in coordinates in which the domain's bounding box is [-1,1]^d. */
struct Frame {
  std::vector<double> center;
  std::vector<double> half_width;

  /** Maps x0, y0, x1, y1, ... into the frame. */
  void map(std::vector<double> &coordinates) const;

  /** The same function, of physical coordinates or of the frame's. */
  Network to_physical(const Network &network) const;
  Network from_physical(const Network &network) const;
};
} // namespace lsnn
