#pragma once

#include "base/random.h"
#include "base/range.h"
#include "discretization/tiled_function.h"
#include "transport/region.h"

namespace lsnn
{
/** A random integration rule on this rank's tiles, sorted by tile and line. No line is empty. */
template <int dim>
struct Samples {
  TilePoints<dim> places;
  Points<dim> points;
  std::vector<double> weights;
  std::vector<std::size_t> line_ends;
  /** For each line, the number of its stratum. */
  std::vector<std::size_t> strata;
};

template <int dim>
struct SampleLine;

/**
 * Integrates near the thin layers of a function, and over the thin features of the solution, at a cost that
 * hardly depends on their width.
 *
 * The domain is divided into strata: the part of each feature's box in each tile, and the rest of each tile.
 * Lines cross a box along its shortest side, and a tile in the direction in which the function varies most.
 * On each line, bisection finds the layers, intervals grow geometrically away from them, and each interval
 * gets one random point. Since the intervals are fixed before the points are drawn, the rule is unbiased for
 * every integrand.
 */
template <int dim>
class LineSampler
{
public:
  /**
   * Surveys the function, which must outlive the sampler. Layers are resolved as far as it matters for a
   * relative error of `tolerance`, if that is positive. Collective.
   */
  LineSampler(const TiledFunction<dim> &function, const Region<dim> &region, double tolerance = 0);

  /** Each tile's share of the function's layers: all ranks' shares sum to 1, or all are 0. */
  const std::vector<double> &layer_shares() const { return layers; }
  /** Where the survey saw the least and the greatest value, if that is on this rank. */
  const TilePoints<dim> &extremes() const { return extreme_places; }

  /** About `n_lines` lines over all ranks. The points do not depend on the number of ranks. */
  Samples<dim> draw(double n_lines, const Random &random) const;

  /**
   * Gives half of the later lines to the strata in which an integrand has varied most so far. `sums` has, for
   * each line of the last draw, `n_lines` times the line's sum. Collective.
   */
  void learn(const Samples<dim> &samples, const std::vector<double> &sums);

private:
  struct Stratum {
    unsigned int tile;
    /** None for the rest of the tile. */
    std::optional<TurnedBox> box;
    unsigned int axis = 0;
    std::uint64_t key = 0;
    double volume = 0, fineness = 0, layer = 0;
    double first_share = 0, share = 0, second_moment = 0;
  };

  void add_strata(unsigned int tile);
  void survey(double tolerance);
  void share_lines();
  /** Bisects some lines, and puts points on them. */
  Samples<dim> sample_on(std::vector<SampleLine<dim>> lines) const;
  /** The place at these shares of a stratum's sides. It may lie beyond the tile. */
  TilePoint<dim> place(const Stratum &stratum, const Point<dim> &shares) const;
  void add_point(const Stratum &stratum, const Point<dim> &shares, double weight,
                 Samples<dim> &samples) const;

  const TiledFunction<dim> &function;
  const Region<dim> &region;
  const Features &features;
  std::vector<Stratum> strata;
  std::vector<double> layers;
  TilePoints<dim> extreme_places;
  /** A smaller change is no layer. */
  double noise = 0;
  /** A layer is resolved once its width times the square of its height is below this. */
  double negligible = 0;
};
} // namespace lsnn
