#pragma once

#include "output/vtu.h"
#include "transport/particles.h"

#include <lsnn/summary.h>

namespace lsnn
{
/** Where the water at the points of a lattice comes from and goes to. Where it is mixed, the median particle
 * tells. */
template <int dim>
class Zones
{
public:
  /** This is for one rank. */
  explicit Zones(const Transport<dim> &transport);

  /** With `origin` and `destination`, which are ids or -1, and `age` and `time_to_exit`. */
  Patches patches() const;
  /** In 2D, the outline of each boundary's capture zone, and of the zone that it feeds. */
  std::string geojson() const;

private:
  std::vector<Passage> follow(const std::vector<Vertex> &points, bool is_downstream) const;
  std::size_t stride(const unsigned int axis) const
  {
    return axis == 0 ? 1 : counts[axis - 1] * stride(axis - 1);
  }
  /** For each edge whose ends are in different zones, by twice its first node plus its axis, the point
   * between those. */
  std::map<std::size_t, Vertex> crossings(bool is_downstream) const;

  const Transport<dim> &transport;
  const Boundary<dim> &boundary;
  const Particles<dim> particles;
  /** The lattice has a layer of nodes beyond the frame on each side. */
  std::array<std::size_t, 3> counts{1, 1, 1};
  std::vector<Vertex> nodes;
  /** Upstream and downstream. */
  std::array<std::vector<Passage>, 2> passages;
};

/** For each outlet, and for all together, the time below which each share of its flow lies. */
std::string residence_times_csv(const Diagnostics &diagnostics);
} // namespace lsnn
