#pragma once

#include "transport/transport.h"

namespace lsnn
{
/** Where a particle of water has entered or will leave, and how long it takes between there and its point. */
struct Passage {
  static constexpr int nowhere = -1;

  int boundary = nowhere;
  double time = 0;
};

/** Follows the water itself, whatever the reaction and the source. */
template <int dim>
class Particles
{
public:
  explicit Particles(const Transport<dim> &transport);

  /**
   * Where wells exchange only some of a cell's water, a streamline holds water from many places. Each
   * particle's lot, between 0 and 1, says which it is: it ends in a well once the share that is left has
   * fallen to that.
   */
  std::vector<Passage> follow(const Points<dim> &points, const std::vector<double> &lots,
                              bool is_downstream) const;

private:
  Passage through_faces(const Point<dim> &point, double lot, double sign) const;

  const Transport<dim> &transport;
  const Boundary<dim> &boundary;
  const Coefficients<dim> inert;
  std::optional<Streamlines<dim>> streamlines;
};
} // namespace lsnn
