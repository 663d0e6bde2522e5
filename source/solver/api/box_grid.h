#pragma once

#include "geometry/box.h"

#include <vector>

namespace lsnn
{
/**
 * Lists the few boxes that may hold a point, in constant time where a BoxTree needs a descent. It is a grid
 * of bins about as large as the boxes. Where they are much smaller than elsewhere, a bin has its own grid.
 */
class BoxGrid
{
public:
  struct Candidates {
    const unsigned int *first, *last;

    const unsigned int *begin() const { return first; }
    const unsigned int *end() const { return last; }
  };

  BoxGrid(const std::vector<Box> &boxes, unsigned int dimension);

  /** May leave out a box that holds x only just. The point must be finite. */
  template <int dim>
  Candidates near(const Vertex &x) const
  {
    for (const Grid *grid = grids.data();;) {
      std::size_t index = 0;
      for (int d = dim; d-- > 0;)
        index = index * grid->counts[d] + grid->position(x[d], d);
      const Bin &bin = bins[grid->first_bin + index];
      if (bin.finer_grid == 0)
        return {items.data() + bin.first, items.data() + bin.last};
      grid = &grids[bin.finer_grid];
    }
  }

private:
  struct Grid {
    Vertex lower{}, bins_per_length{};
    std::array<unsigned int, 3> counts{1, 1, 1};
    std::size_t first_bin = 0;

    unsigned int position(const double x, const unsigned int d) const
    {
      return static_cast<unsigned int>(std::clamp((x - lower[d]) * bins_per_length[d], 0., counts[d] - 1.));
    }
  };
  struct Bin {
    unsigned int first = 0, last = 0, finer_grid = 0;
  };

  Grid grid_for(const std::vector<Box> &boxes, const std::vector<unsigned int> &members,
                const Box &region) const;
  void add(Grid grid, const std::vector<Box> &boxes, const std::vector<unsigned int> &members,
           unsigned int depth);

  unsigned int dimension;
  std::vector<Grid> grids;
  std::vector<Bin> bins;
  std::vector<unsigned int> items;
};
} // namespace lsnn
