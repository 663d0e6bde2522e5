#pragma once

#include "base/deadline.h"
#include "blocks/ramps.h"
#include "geometry/features.h"
#include "network/block_tree.h"

namespace lsnn
{
/** The row of a point says which value the network should have there, given the networks upstream. */
struct BlockRow {
  /** NaN if the streamline is stuck. */
  double right_hand_side;
  /** Whether it has no foot, since it ends on the inflow boundary or is damped away. */
  bool holds_solution;
};

/** Thrown on one rank, by work that a deadline has cut short. */
struct OutOfTime {
};

/** All that blocks need to know of an equation. Points are in the frame. None of this is collective. */
class BlockRows
{
public:
  explicit BlockRows(Deadline deadline) : deadline(std::move(deadline)) {}
  virtual ~BlockRows() = default;

  /** A row may use the blocks of an earlier wave than its point's. Values are in this unit. */
  virtual std::vector<BlockRow> rows(const BlockTree &tree, double unit, const std::vector<Vertex> &points,
                                     const std::vector<unsigned int> &waves) const = 0;

  /** Some of the blocks, each with its age and importance. */
  virtual std::vector<Block> located_in_flow(const BlockTree &tree,
                                             const std::vector<std::size_t> &indices) const = 0;
  /** Blocks whose ages differ by less can be trained at once, since few rows of one end in the other. */
  virtual double wave_length() const = 0;

  /** The axis to halve a box along, if most of its rows would end within it. */
  virtual std::optional<unsigned int> too_long_axis(const Box &box) const = 0;
  /** The flow's unit direction at a point of the box, or 0 if there is none. */
  virtual Vertex flow_at(const Box &box) const = 0;
  /** The integral over these ramps of the squared slope along the flow. */
  virtual double skew_of(const std::vector<RampPoint> &ramps) const = 0;
  /** The points, their feet, the feet of those, and so on. */
  virtual std::vector<Vertex> with_feet(std::vector<Vertex> points) const = 0;

  Deadline deadline;
};
} // namespace lsnn
