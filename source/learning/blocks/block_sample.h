#pragma once

#include "base/random.h"
#include "base/range.h"
#include "blocks/probe_lines.h"
#include "geometry/features.h"
#include "geometry/surface.h"
#include "network/block.h"

namespace lsnn
{
/** What the fit of one block is given. All of it is in the frame. */
struct BlockTask {
  const Surface &surface;
  const Features &features;
  RightHandSides right_hand_sides;
  /** The direction of the flow, somewhere in the block. */
  Vertex flow;
  /** The loss that is good enough. */
  double allowed_loss;
  /** The width of the whole solution's range. */
  double spread;
  bool may_split;
  /** Whether to train a network that is good enough already. */
  bool must_train;
  /** The highest degree that a head may take. */
  unsigned int degree = 1;
  /** A bound of its own for the loss away from the jumps. */
  double allowed_value_loss = HUGE_VAL;
};

/**
 * The lines on which a block is fitted. They run along each axis: on the box's edges, where any jump that
 * clips a corner shows; at random; through thin features and landmarks; and through the jumps that the
 * earlier lines have found.
 */
class BlockSample
{
public:
  /** Probes a first few lines, which do for a simple block. */
  BlockSample(const Block &block, const BlockTask &task, const Random &random);
  /** Probes the further lines that a full network needs, once only. Returns whether it added any. */
  bool extend(bool for_values, bool for_jumps);
  /** Lays the lines through the jumps anew, along another axis. */
  void turn_to(unsigned int axis);
  /** Probes one more line through the jumps at each of these points. */
  void probe_through(const std::vector<Vertex> &points);
  /** Around the crossings of the first lines, and from side to side along the jump axis. */
  const Box &around_jumps() const { return jumps; }

  unsigned int degree() const { return task.degree; }
  bool has_many_values() const { return many_values; }
  bool has_many_jumps() const { return many_jumps; }
  const std::vector<ProbeLine> &lines() const { return all_lines; }
  /** The range of the right-hand sides at all probes. */
  Range range() const;
  /** The axis that crosses the jumps best. */
  unsigned int jump_axis() const { return across; }
  /** The mean square, over the whole box, that stands for the task's allowed loss. */
  double goal() const { return mean_goal; }
  bool bounds_values() const { return task.allowed_value_loss < HUGE_VAL; }
  /** The thinnest axes of the features in the block, as normals in local coordinates. */
  const std::vector<Vertex> &feature_normals() const { return normals; }

private:
  enum class Kind { edge, random, through_jump, single };

  void add_line(Kind kind, unsigned int axis, const Vertex &start, double weight = 0, Span reach = {-1, 1});
  void add_probes(ProbeLine &line, unsigned int n_intervals);
  void add_random_lines(Kind kind, unsigned int axis, const Box &region, unsigned int count);
  void add_feature_lines();
  void add_landmark_lines();
  void find_jumps(std::optional<unsigned int> axis);
  void cross_jumps(std::optional<unsigned int> axis);
  void probe_new_lines();
  void weigh_lines();
  /** The share of the box's cross-section that a region shades. */
  double shade_of(const Box &region, unsigned int axis) const;

  const Block &block;
  const BlockTask &task;
  Random random;
  unsigned int dimension;
  double mean_goal;
  /** The box in local coordinates, less a rim in which nothing can matter. */
  Box inner;
  std::vector<TurnedBox> features;
  std::vector<Vertex> normals;

  std::vector<ProbeLine> all_lines;
  std::vector<Kind> kinds;
  std::size_t n_probed = 0;
  unsigned int n_random = 0, n_through_jump = 0, across = 0;
  bool many_values = false, many_jumps = false;
  Box jumps;
};
} // namespace lsnn
