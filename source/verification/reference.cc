#include "verification/reference.h"

#include "problem/characteristics.h"

namespace lsnn
{
template <int dim>
Reference<dim>::Reference(const Transport<dim> &transport,
                          const std::shared_ptr<const dealii::Function<dim>> &exact_solution)
    : transport(transport)
{
  if (exact_solution)
    exact.emplace("Exact solution", exact_solution);
}

template <int dim>
std::vector<double> Reference<dim>::at(const Points<dim> &points) const
{
  if (exact)
    return exact->at(points);
  std::vector<double> values;
  for (const Trace<dim> &trace :
       trace_upstream(transport.coefficients, transport.domain.boundary(), points, HUGE_VAL))
    values.push_back(trace.solution());
  return values;
}

template <int dim>
std::vector<double> Reference<dim>::inside(const std::vector<Tile<dim>> &tiles, TilePoints<dim> places) const
{
  // Unequal margins also keep the points off diagonals, such as a separatrix through a corner.
  for (TilePoint<dim> &place : places)
    for (int d = 0; d < dim; ++d)
      place.unit[d] += (0.4871 + 0.0137 * d - place.unit[d]) * (1 + d) * 1e-5;
  return at(map_points(tiles, places));
}

template class Reference<2>;
template class Reference<3>;
} // namespace lsnn
