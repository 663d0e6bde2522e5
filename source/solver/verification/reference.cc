#include "verification/reference.h"

#include "base/threads.h"
#include "verification/equation.h"

namespace lsnn
{
template <int dim>
Reference<dim>::Reference(const Equation<dim> &equation,
                          const std::shared_ptr<const dealii::Function<dim>> &exact_solution)
    : equation(equation), leaves_some_unreached(equation.traits().times.leave_some_unreached())
{
  if (exact_solution)
    exact.emplace("Exact solution", exact_solution);
}

template <int dim>
std::vector<double> Reference<dim>::at(const Points<dim> &points) const
{
  constexpr std::size_t least_run = 512;
  if (exact && !may_be_unreached())
    return parallel_map(points, least_run, [&](const Points<dim> &part) { return exact->at(part); });
  std::vector<double> values = equation.solution_at(points);
  if (!exact)
    return values;

  // An exact solution need not be finite where the flow never gets to.
  Points<dim> reached;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (!is_unreached(values[i]))
      reached.push_back(points[i]);
  const std::vector<double> known = exact->at(reached);
  for (std::size_t i = 0, k = 0; i < points.size(); ++i)
    values[i] = is_unreached(values[i]) ? values[i] : known[k++];
  return values;
}

template class Reference<2>;
template class Reference<3>;
} // namespace lsnn
