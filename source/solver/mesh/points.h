#pragma once

#include "base/format.h"
#include "geometry/vertex.h"

#include <deal.II/base/point.h>

#include <vector>

namespace lsnn
{
using dealii::Point;
using dealii::Tensor;

template <int dim>
using Points = std::vector<Point<dim>>;

template <int dim>
Vertex to_vertex(const Tensor<1, dim> &point)
{
  return {point[0], point[1], dim == 3 ? point[dim - 1] : 0};
}

/** As x0, y0, x1, y1, ..., which is what the code that does not know deal.II takes. */
template <int dim>
std::vector<double> coordinates_of(const Points<dim> &points)
{
  std::vector<double> coordinates(points.size() * dim);
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      coordinates[i * dim + d] = points[i][d];
  return coordinates;
}

template <int dim>
std::string to_string(const Point<dim> &point)
{
  std::string text;
  for (int d = 0; d < dim; ++d)
    text += format(d == 0 ? "(%.6g" : ", %.6g", point[d]);
  return text + ")";
}
} // namespace lsnn
