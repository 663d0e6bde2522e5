#pragma once

#include "discretization/partition.h"

#include <lsnn/options.h>

namespace lsnn
{
/** The points of the classic scheme's composite rule in one tile, and on its boundary faces. */
template <int dim>
struct GridPoints {
  Points<dim> points;
  std::vector<double> weights;
  /** For each point whose grid cell has a face on the boundary: its index, and an outward normal. */
  std::vector<std::pair<std::size_t, Tensor<1, dim>>> beside_boundary;

  Points<dim> face_points;
  /** The outward normal times the weight. */
  std::vector<Tensor<1, dim>> weighted_normals;
};

/** In the bounding box. Throws an InputError if they are more than the limit. */
template <int dim>
double count_grid_points(const Transport<dim> &transport, const ClassicOptions &options);

/** The uniform partition for a mesh size. */
template <int dim>
std::unique_ptr<Partition<dim>> make_grid_partition(const Transport<dim> &transport,
                                                    const ClassicOptions &options);

/**
 * By the tile's own rule, or on cells no larger than the mesh size, halved for each refinement of the tile.
 */
template <int dim>
GridPoints<dim> grid_points(const Tile<dim> &tile, const ClassicOptions &options);
} // namespace lsnn
