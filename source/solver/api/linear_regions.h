#pragma once

#include "api/cell_map.h"

#include "geometry/polytope.h"

#include "network/block_network.h"

#include <functional>

namespace lsnn
{
/**
 * Cuts a convex polytope into those on which a network is affine.
 *
 * Blocks are taken one by one, so only those nearby cost time. A curved jump is replaced by a flat one, and
 * the caller cuts finer until that is near enough. Curved values stay as they are.
 */
class LinearRegions
{
public:
  struct Region {
    Polytope polytope;
    AffineFunction value;
    /** If set, `value` is only near the function, which this gives. */
    std::function<double(const Vertex &)> curved{};
    /** By how much a jump has been moved, in the polytope's coordinates. */
    double shift = 0;
  };

  unsigned int degree() const { return highest_degree; }

  /** The network must outlive this. */
  explicit LinearRegions(const Network &network);

  /**
   * The function t -> network(map(t)) on `polytope` is the sum of the regions' values, each taken as zero
   * outside its region.
   */
  std::vector<Region> cut(const Polytope &polytope, const AffineMap &map) const;

private:
  void cut_block(std::size_t index, const Polytope &polytope, const AffineMap &map,
                 std::vector<Region> &regions) const;

  const Network &network;
  const BlockNetwork *blocks;
  unsigned int dimension, highest_degree;
  /** For each block of degree 1, its layers in local coordinates. */
  std::vector<std::vector<Layer>> layers;
};
} // namespace lsnn
