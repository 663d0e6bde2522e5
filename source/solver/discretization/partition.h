#pragma once

#include "discretization/tile.h"
#include "transport/region.h"

#include <array>
#include <memory>

namespace lsnn
{
template <int dim>
class Mesh;

/** Which tiles a rank works on. */
enum class Sharing {
  own_cells,  ///< one compact region, as the folding kernel needs
  round_robin ///< tiles from everywhere, which evens out work that gathers at layers or far from the inflow
};

/** The integration partition: a distributed deal.II mesh, seen as this rank's tiles. */
template <int dim>
class Partition
{
public:
  /**
   * Starts from tiles of about `tile_size`^dim cells of a grid that divides the bounding box into `n_cells`.
   * On a box, the tiles' faces lie on that grid.
   */
  Partition(const Region<dim> &region, const std::array<unsigned int, dim> &n_cells, unsigned int tile_size,
            Sharing sharing = Sharing::own_cells);
  /**
   * About `n` tiles across in each direction. Over a fine mesh they are boxes that the boundary cuts, so that
   * their number does not depend on the mesh.
   */
  Partition(const Region<dim> &region, unsigned int n, Sharing sharing = Sharing::own_cells);
  ~Partition();

  /** In an order that depends on the mesh alone, not on how it came about. */
  const std::vector<Tile<dim>> &tiles() const;
  std::size_t n_global_tiles() const;

  /**
   * Refines, coarsens and rebalances once, towards about `target` tiles with equal shares of an additive
   * indicator. No tile gets coarser than at the start, or deeper than `deepest`. Nothing changes while tiles
   * that are too large exceed their shares by less than `slack` times the indicator's sum.
   */
  void adapt(std::vector<double> indicator, double target, unsigned int deepest, double slack = 0);

  /** The keys of all cells that adaptation has split, which any number of ranks can restore. Collective. */
  std::vector<std::uint64_t> refined_cells() const;
  /** For a partition that was not adapted yet. */
  void restore(const std::vector<std::uint64_t> &refined_cells);

private:
  Partition(const Region<dim> &region, std::unique_ptr<Mesh<dim>> mesh, Sharing sharing, bool cuts);

  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace lsnn
