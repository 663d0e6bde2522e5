#pragma once

#include "output/vtu.h"
#include "transport/region.h"

#include <lsnn/network.h>

namespace lsnn
{
/**
 * Simplices of a fine mesh, whose tiles would reach beyond the domain, with a network's values
 * at their corners.
 */
template <int dim>
struct MeshPicture {
  /** This rank's share of the mesh, halved where the network bends. Collective. */
  MeshPicture(const Region<dim> &region, const Network &network);

  Points<dim> points;
  /** The same, each moved a hair into one of its simplices. */
  Points<dim> inside;
  std::vector<double> values;
  std::vector<std::uint32_t> corners;
};
} // namespace lsnn
