#pragma once

#include "discretization/tile.h"
#include "transport/transport.h"

namespace lsnn
{
/**
 * Where the flow never gets to, the equation has no solution, or none of a useful size, and the linear system
 * is singular. So a cell that is wholly unreached gets the further reaction 1/T, for the longest travel time
 * T to a point that is reached, and is not refined. All others get so little that the solution changes by at
 * most a hundredth of a percent.
 */
template <int dim>
class DeadZones
{
public:
  DeadZones(const Transport<dim> &transport, const std::vector<Tile<dim>> &tiles)
      : rate(rate_of(transport.look))
  {
    transport.communicator.together([&] {
      TilePoints<dim> middles(rate > 0 ? tiles.size() : 0);
      for (unsigned int t = 0; t < middles.size(); ++t)
        middles[t] = {t, unit_lattice<dim>(2)[dim == 2 ? 4 : 13]};
      dead = transport.streamlines.unreached(points_inside(tiles, middles));
      dead.resize(tiles.size());
      for (const Point<dim> &corner : unit_lattice<dim>(1))
        for (unsigned int t = 0; t < tiles.size(); ++t)
          dead[t] = dead[t] && transport.streamlines.unreached(points_inside<dim>(tiles, {{t, corner}}))[0];
    });
  }

  bool is_dead(const std::size_t tile) const { return dead[tile]; }
  double reaction(const std::size_t tile) const { return dead[tile] ? rate : 1e-4 * rate; }

private:
  static double rate_of(const FirstLook &look)
  {
    return 1 /
           (look.times.longest < HUGE_VAL ? look.times.longest : std::max(look.times.circling, look.oldest));
  }

  double rate;
  std::vector<bool> dead;
};
} // namespace lsnn
