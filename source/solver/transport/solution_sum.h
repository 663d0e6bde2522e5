#pragma once

#include "network/folded_sum.h"
#include "symbolic/array.h"

namespace lsnn
{
/** A weighted sum of networks, as a leaf of a formula. */
class SolutionSum final : public SampledArray
{
public:
  using Terms = std::vector<std::pair<double, std::shared_ptr<const Network>>>;

  /** Throws an InputError unless all networks have this dimension, and all weights are finite. */
  SolutionSum(unsigned int dimension, Terms terms);

  void values(const double *coordinates, std::size_t n_points, double *result) const override;
  /** In the small blocks, and in the slivers. */
  std::vector<Vertex> hints() const override;
  std::vector<TurnedBox> spots(const Box &bounds, double tolerance) const override;
  bool is_rippled() const override { return true; }

private:
  Terms terms;
  /** If there are enough terms, and all are blocks in one frame. */
  std::optional<FoldedSum> folded;
};
} // namespace lsnn
