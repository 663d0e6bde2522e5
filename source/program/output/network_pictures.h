#pragma once

#include "base/deadline.h"
#include "discretization/tile.h"
#include "output/vtu.h"
#include "transport/region.h"

namespace lsnn
{
/** The blocks' boxes, with `block` and `neurons`. One network is one block. */
template <int dim>
Patches block_patches(const Region<dim> &region, const Network &network);

/**
 * The exact breaking hyperplanes with `layer` and `neuron`, or the first layers' if there are too many. Those
 * of blocks are numbered within their block, and are the ones of its first two layers. Collective.
 */
template <int dim>
Patches hyperplane_patches(const Region<dim> &region, const std::vector<Tile<dim>> &tiles,
                           const Network &network, const Deadline &deadline,
                           std::vector<std::string> &warnings);
} // namespace lsnn
