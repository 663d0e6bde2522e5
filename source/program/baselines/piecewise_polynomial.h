#pragma once

#include "base/assertion.h"
#include "discretization/tiled_function.h"

#include <memory>

namespace lsnn
{
/** From the values at each tile's unit_lattice(degree). It needs no mesh, and so outlives a refinement. */
template <int dim>
TiledFunction<dim> piecewise_polynomial(std::vector<Tile<dim>> tiles, const unsigned int degree,
                                        std::vector<double> nodal_values)
{
  const auto all = std::make_shared<const std::vector<double>>(std::move(nodal_values));
  const unsigned int n = degree + 1;
  LSNN_ASSERT(all->size() == tiles.size() * n * n * (dim == 3 ? n : 1), "each tile has a value at each node");
  const auto value_at = [all, degree, n](const TilePoint<dim> &point) {
    std::array<std::array<double, 4>, 3> lagrange{{{}, {}, {1}}};
    for (int d = 0; d < dim; ++d)
      for (unsigned int i = 0; i < n; ++i) {
        lagrange[d].at(i) = 1;
        for (unsigned int j = 0; j < n; ++j)
          lagrange[d][i] *= j == i ? 1 : (point.unit[d] * degree - j) / (1. * i - j);
      }
    const unsigned int layers = dim == 3 ? n : 1;
    const double *value = &(*all)[std::size_t{point.tile} * n * n * layers];
    double sum = 0;
    for (unsigned int k = 0; k < layers; ++k)
      for (unsigned int j = 0; j < n; ++j)
        for (unsigned int i = 0; i < n; ++i)
          sum += lagrange[0][i] * lagrange[1][j] * lagrange[2][k] * *value++;
    return sum;
  };

  TiledFunction<dim> function;
  function.tiles = std::move(tiles);
  function.degree = degree;
  function.evaluate = [value_at](const auto & /*tiles*/, const TilePoints<dim> &points) {
    std::vector<double> values(points.size());
    std::transform(points.begin(), points.end(), values.begin(), value_at);
    return values;
  };
  return function;
}
} // namespace lsnn
