#pragma once

#include "blocks/ramps.h"
#include "network/block_tree.h"
#include "transport/transport.h"

namespace lsnn
{
/** The row of a point says that the network should have the value $A\,v(y) + S$ there. */
struct BlockRow {
  /** NaN if the streamline is stuck. */
  double right_hand_side;
  /** Whether it has no foot, since it ends on the inflow boundary or is damped away. */
  bool holds_solution;
};

/** Thrown on one rank, by work that a deadline has cut short. */
struct OutOfTime {
};

/** All that blocks need to know of the equation. Points are in the frame. None of this is collective. */
template <int dim>
class BlockRows
{
public:
  /** `step` is a share of the domain's longest side, or 0 to take it from the streamlines' mean length. */
  BlockRows(const Transport<dim> &transport, double step, const Deadline &deadline);

  /**
   * Follows each streamline for a step, and on until its foot is in a block of an earlier wave than the
   * point's. Values are in this unit.
   */
  std::vector<BlockRow> rows(const BlockTree &tree, double unit, const std::vector<Vertex> &points,
                             const std::vector<unsigned int> &waves) const;

  /** Some of the blocks, each with its age and importance. */
  std::vector<Block> located_in_flow(const BlockTree &tree, const std::vector<std::size_t> &indices) const;
  /** Blocks whose ages differ by less can be trained at once, since few rows of one end in the other. */
  double wave_length() const { return step.length / 2; }

  /** The axis to halve a box along, if most of its rows would end within it. */
  std::optional<unsigned int> too_long_axis(const Box &box) const;
  /**
   * The axis to halve a box along, if a line across it meets more thin features than a block's sample
   * can take in.
   */
  std::optional<unsigned int> too_crowded_axis(const Box &box) const;
  /** The flow's unit direction at a point of the box, or 0 if there is none. */
  Vertex flow_at(const Box &box) const;
  /** The integral over these ramps of the squared slope along the flow. */
  double skew_of(const std::vector<RampPoint> &ramps) const;
  /** The points, their feet, the feet of those, and so on. */
  std::vector<Vertex> with_feet(std::vector<Vertex> points) const;

  void set_deadline(const Deadline &later) { deadline = later; }

private:
  std::vector<Trace<dim>> trace(const Points<dim> &points, const Course &course) const;
  std::optional<Vertex> point_within(const Box &box) const;
  Vertex direction_at(const Vertex &x) const;

  const Transport<dim> &transport;
  const Boundary<dim> &boundary;
  Deadline deadline;
  Course step;
  /**
   * The bounding box's longest side and the mean length of streamline up to a point, in the step's metric.
   */
  double longest_side, mean_age = 0;
};
} // namespace lsnn
