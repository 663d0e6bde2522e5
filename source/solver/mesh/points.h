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

template <int dim>
Point<dim> to_point(const Vertex &x)
{
  Point<dim> point;
  for (int d = 0; d < dim; ++d)
    point[d] = x[d];
  return point;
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

/**
 * With six digits. Large ones tend to be map coordinates, which differ only in their last digits,
 * and keep more.
 */
inline std::string coordinate_text(const double x)
{
  return format(std::abs(x) < 1e3 ? "%.6g" : "%.12g", x);
}

template <int dim>
std::string to_string(const Point<dim> &point)
{
  std::string text;
  for (int d = 0; d < dim; ++d)
    text += (d == 0 ? "(" : ", ") + coordinate_text(point[d]);
  return text + ")";
}
} // namespace lsnn
