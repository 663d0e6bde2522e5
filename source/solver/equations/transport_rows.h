#pragma once

#include "discretization/block_rows.h"
#include "transport/transport.h"

namespace lsnn
{
/** Each row follows its streamline for a step, and on until its foot is in a block of an earlier wave. */
template <int dim>
class TransportRows final : public BlockRows
{
public:
  /** `step` is a share of the domain's longest side, or 0 to take it from the streamlines' mean length. */
  TransportRows(const Transport<dim> &transport, double step, const Deadline &deadline);

  std::vector<BlockRow> rows(const BlockTree &tree, double unit, const std::vector<Vertex> &points,
                             const std::vector<unsigned int> &waves) const override;
  std::vector<Block> located_in_flow(const BlockTree &tree,
                                     const std::vector<std::size_t> &indices) const override;
  double wave_length() const override { return step.length / 2; }
  std::optional<unsigned int> too_long_axis(const Box &box) const override;
  Vertex flow_at(const Box &box) const override;
  double skew_of(const std::vector<RampPoint> &ramps) const override;
  std::vector<Vertex> with_feet(std::vector<Vertex> points) const override;

private:
  std::vector<Trace<dim>> trace(const Points<dim> &points, const Course &course) const;
  std::vector<BlockRow> reacting_rows(const BlockTree &tree, double unit, const std::vector<Vertex> &points,
                                      const std::vector<unsigned int> &waves) const;
  std::optional<Vertex> point_within(const Box &box) const;
  Vertex direction_at(const Vertex &x) const;

  const Transport<dim> &transport;
  const Boundary<dim> &boundary;
  Course step;
  /** The bounding box's longest side and the mean length of streamline up to a point, in the step's metric.
   */
  double longest_side, mean_age = 0;
};
} // namespace lsnn
