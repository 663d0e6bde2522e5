#include "verification/reference.h"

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
  for (const Trace<dim> &trace : transport.streamlines.trace(points))
    values.push_back(trace.solution());
  return values;
}

template class Reference<2>;
template class Reference<3>;
} // namespace lsnn
