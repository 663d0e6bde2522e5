#pragma once

#include "network/gated_network.h"

#include <functional>

namespace lsnn
{
/** The velocity at points of the frame, in the frame's coordinates. It may be NaN outside the domain. */
using Flow = std::function<std::vector<Vertex>(const std::vector<Vertex> &)>;

/** A rough streamline through a seed, in the direction of the flow. */
struct FlowLine {
  std::vector<Vertex> points;
  std::size_t seed = 0;
};

/** Follows the flow both ways from each seed, within the frame. Only the velocity is looked at. */
std::vector<FlowLine> sketch_flow_lines(const Flow &flow, const std::vector<Vertex> &seeds);

/**
 * A head that is about the signed distance from the line, to within `tolerance`, as far as the line is a
 * graph over some direction. In 3D the line is extruded at right angles to `across` and the flow at its seed.
 */
Head distance_from(const FlowLine &line, const Vertex &across, double tolerance);
} // namespace lsnn
