#pragma once

#include "api/cell_map.h"
#include "geometry/box_tree.h"
#include "geometry/polytope.h"

#include <lsnn/network.h>

namespace lsnn
{
/**
 * Cuts a convex polytope into those on which a network is affine.
 *
 * A network of blocks is taken as its least value plus, on each block's box, what that block adds. So only
 * the blocks nearby cost time. The seams between them, 1e-10 of the domain wide, are left out.
 */
class LinearRegions
{
public:
  struct Region {
    Polytope polytope;
    AffineFunction value;
    /** Whether this is the least value, which lies under all blocks. */
    bool is_background = false;
  };

  explicit LinearRegions(const Network &network);

  /**
   * The function t -> network(map(t)) on `polytope` is the sum of the regions' values, each taken as zero
   * outside its region.
   */
  std::vector<Region> cut(const Polytope &polytope, const AffineMap &map) const;

private:
  struct Part {
    Box box;
    std::vector<Layer> layers;
  };

  unsigned int dimension;
  double background = 0;
  std::vector<Part> parts;
  BoxTree tree;
};
} // namespace lsnn
