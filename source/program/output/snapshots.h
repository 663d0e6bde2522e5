#pragma once

#include "discretization/tile.h"
#include "output/output_directory.h"
#include "transport/region.h"

#include <lsnn/network.h>

namespace lsnn
{
/** Pictures of the network in training, as a series for ParaView whose time is the optimiser's step. */
template <int dim>
class Snapshots
{
public:
  Snapshots(const Region<dim> &region, const OutputDirectory &directory, unsigned int interval);

  /** Takes one in each interval. Collective. */
  void offer(std::uint64_t steps, const std::function<Network()> &network);

private:
  void write_series() const;

  const Region<dim> &region;
  const OutputDirectory &directory;
  unsigned int interval;
  std::vector<Tile<dim>> tiles;
  std::optional<std::uint64_t> last;
};
} // namespace lsnn
