#pragma once

#include "laws/profile.h"

namespace lsnn
{
/** Gives f at each value. */
using FluxFunction = std::function<std::vector<double>(const std::vector<double> &)>;

/**
 * The values that front tracking lets u take. Between them the flux is linear. They are spread over the
 * data's range, and include each value at which the data rest, turn or jump.
 */
class Levels
{
public:
  using Index = unsigned int;
  /** From a place on, the data have this level. */
  struct Step {
    double place;
    Index level;
  };
  struct Wave {
    double speed;
    Index left, right;
  };

  Levels(const LineProblem &problem, const FluxFunction &flux, std::size_t n_even);

  /** With the same integral as the profile. */
  std::vector<Step> steps_of(const Profile &profile) const;
  /** The entropy solution of a Riemann problem follows the flux's convex hull. Its waves, from left to right.
   */
  void solve(Index left, Index right, std::vector<Wave> &waves) const;

  std::vector<double> values;
  /** Whether the data rest at a level over some stretch. */
  std::vector<bool> is_plateau;

private:
  Index nearest(double value) const;
  double speed(const Index a, const Index b) const
  {
    return (fluxes[b] - fluxes[a]) / (values[b] - values[a]);
  }

  std::vector<double> fluxes;
  /** How many of the levels below each are convex corners, and how many concave ones. */
  std::vector<Index> n_convex, n_concave;
};
} // namespace lsnn
