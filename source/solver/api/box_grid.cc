#include "api/box_grid.h"

#include <numeric>

namespace lsnn
{
BoxGrid::BoxGrid(const std::vector<Box> &boxes, const unsigned int dimension) : dimension(dimension)
{
  Box all;
  for (const Box &box : boxes)
    all.include(box);
  std::vector<unsigned int> members(boxes.size());
  std::iota(members.begin(), members.end(), 0);
  add(grid_for(boxes, members, all), boxes, members, 0);
}

/** The bins' sides are the geometric means of the boxes', unless that gives far more bins than boxes. */
BoxGrid::Grid BoxGrid::grid_for(const std::vector<Box> &boxes, const std::vector<unsigned int> &members,
                                const Box &region) const
{
  constexpr double most_bins_per_box = 4;
  const auto n_members = static_cast<double>(members.size());
  Vertex counts{1, 1, 1};
  for (unsigned int d = 0; d < dimension; ++d) {
    double sum = 0;
    for (const unsigned int i : members)
      sum += std::log(region.sides()[d] / boxes[i].sides()[d]);
    counts[d] = std::clamp(std::exp(sum / n_members), 1., n_members);
  }
  const double surplus = counts[0] * counts[1] * counts[2] / (most_bins_per_box * n_members);
  Grid grid;
  grid.lower = region.lower;
  for (unsigned int d = 0; d < dimension; ++d) {
    grid.counts[d] = std::max(1L, std::lround(counts[d] / std::pow(std::max(surplus, 1.), 1. / dimension)));
    grid.bins_per_length[d] = grid.counts[d] / region.sides()[d];
  }
  return grid;
}

void BoxGrid::add(Grid grid, const std::vector<Box> &boxes, const std::vector<unsigned int> &members,
                  const unsigned int depth)
{
  // Boxes are shrunk by this share, so that those of a Cartesian mesh get into one bin each.
  constexpr double inset = 1e-9;
  // Trying this many boxes costs about as much as a finer grid's cache misses.
  constexpr std::size_t few_boxes = 12;
  // Long, slanted cells overlap in their boxes however fine the bins are, so the nesting needs an end.
  constexpr unsigned int deepest = 4;

  const auto [nx, ny, nz] = grid.counts;
  std::vector<std::vector<unsigned int>> lists(std::size_t{nx} * ny * nz);
  for (const unsigned int i : members) {
    std::array<unsigned int, 3> from{}, to{};
    for (unsigned int d = 0; d < dimension; ++d) {
      from[d] = grid.position(boxes[i].lower[d] + inset * boxes[i].sides()[d], d);
      to[d] = grid.position(boxes[i].upper[d] - inset * boxes[i].sides()[d], d);
    }
    for (std::size_t z = from[2]; z <= to[2]; ++z)
      for (std::size_t y = from[1]; y <= to[1]; ++y)
        for (std::size_t x = from[0]; x <= to[0]; ++x)
          lists[(z * ny + y) * nx + x].push_back(i);
  }

  grid.first_bin = bins.size();
  grids.push_back(grid);
  bins.resize(bins.size() + lists.size());
  for (std::size_t b = 0; b < lists.size(); ++b) {
    if (lists[b].size() > few_boxes && depth < deepest) {
      const std::array<std::size_t, 3> place{b % nx, b / nx % ny, b / nx / ny};
      Box region{{}, {}};
      for (unsigned int d = 0; d < dimension; ++d) {
        region.lower[d] = grid.lower[d] + static_cast<double>(place[d]) / grid.bins_per_length[d];
        region.upper[d] = region.lower[d] + 1 / grid.bins_per_length[d];
      }
      if (const Grid finer = grid_for(boxes, lists[b], region); finer.counts != Grid().counts) {
        bins[grid.first_bin + b].finer_grid = grids.size();
        add(finer, boxes, lists[b], depth + 1);
        continue;
      }
    }
    bins[grid.first_bin + b].first = items.size();
    items.insert(items.end(), lists[b].begin(), lists[b].end());
    bins[grid.first_bin + b].last = items.size();
  }
}
} // namespace lsnn
