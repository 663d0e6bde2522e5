#pragma once

#include "discretization/tile.h"
#include "geometry/features.h"

#include <functional>
#include <optional>

namespace lsnn
{
/** Any method's approximation, on this rank's tiles. It may jump between them. */
template <int dim>
struct TiledFunction {
  std::vector<Tile<dim>> tiles;
  std::function<std::vector<double>(const std::vector<Tile<dim>> &, const TilePoints<dim> &)> evaluate;
  /** Values for given coordinates, on every rank. A network has this, and elements if it is needed. */
  std::function<std::vector<double>(const std::vector<double> &)> anywhere;
  /** Whether it is the reference itself, so that each value costs a streamline. */
  bool is_traced = false;
  /** Gradients for given coordinates, if the function has a graph norm. */
  std::function<std::vector<double>(const std::vector<double> &)> gradients;
  /** The polynomial degree in each tile, or none for a network. */
  std::optional<unsigned int> degree;
  /**
   * Bounds of its values, each with a point of the domain near which the solution was seen to be as extreme.
   */
  std::vector<std::pair<Point<dim>, double>> peaks;

  /** The thin features of the solution and of the function itself, if it has any of its own. */
  std::shared_ptr<const Features> features;

  std::vector<double> values(const TilePoints<dim> &points) const { return evaluate(tiles, points); }
};

/** For anything with Network's values(). */
template <int dim, typename Function>
TiledFunction<dim> on_tiles(std::vector<Tile<dim>> tiles, Function function)
{
  TiledFunction<dim> result;
  result.tiles = std::move(tiles);
  result.evaluate = [function = std::move(function)](const auto &own_tiles, const auto &points) {
    return function.values(coordinates_of(map_points(own_tiles, points)));
  };
  return result;
}
} // namespace lsnn
