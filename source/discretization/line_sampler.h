#pragma once

#include "base/communicator.h"
#include "base/random.h"
#include "discretization/tiled_function.h"

namespace lsnn
{
/** A random integration rule on this rank's tiles, sorted by tile and line. */
template <int dim>
struct Samples {
  TilePoints<dim> places;
  Points<dim> points;
  std::vector<double> weights;
  std::vector<std::size_t> line_ends;
};

/**
 * Integrates near the thin layers of a function at a cost that hardly depends on their width.
 *
 * Lines cross the tiles, in the direction in which the function varies most. On each line, bisection finds
 * the layers, intervals grow geometrically away from them, and each interval gets one random point. Since the
 * intervals are fixed before the points are drawn, the rule is unbiased for every integrand.
 */
template <int dim>
class LineSampler
{
public:
  /** Surveys the function, which must outlive the sampler. Collective. */
  LineSampler(const TiledFunction<dim> &function, const Communicator &communicator);

  /** Each tile's share of the function's layers: all ranks' shares sum to 1, or all are 0. */
  const std::vector<double> &layer_shares() const { return layers; }
  /** Where the survey saw this rank's least and greatest value. Empty without tiles. */
  const TilePoints<dim> &extremes() const { return extreme_places; }

  /** About `n_lines` lines over all ranks. The points do not depend on the number of ranks. */
  Samples<dim> draw(double n_lines, const Random &random) const;

  /**
   * Gives half of the later lines to the tiles in which an integrand has varied most so far. Collective.
   * `squares` has, for each tile, the sum over the last draw's lines of (n_lines * the line's sum)^2.
   */
  void learn(const std::vector<double> &squares, const Communicator &communicator);

private:
  const TiledFunction<dim> &function;
  std::vector<unsigned int> axes;
  std::vector<double> layers, first_shares, line_shares, second_moments;
  TilePoints<dim> extreme_places;
  /** A smaller change is no layer. */
  double noise = 0;
};
} // namespace lsnn
