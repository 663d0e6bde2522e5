#include "equations/make_equation.h"

#include "equations/transport_equation.h"

namespace lsnn
{
template <int dim>
std::unique_ptr<const Equation<dim>> make_equation(Domain<dim> domain, const Problem<dim> &problem,
                                                   const Communicator &communicator, const Demands &demands)
{
  Coefficients<dim> coefficients(problem, 2 * domain.boundary().half_width());
  return std::make_unique<const TransportEquation<dim>>(std::move(domain), std::move(coefficients),
                                                        communicator, demands);
}

template std::unique_ptr<const Equation<2>> make_equation(Domain<2>, const Problem<2> &, const Communicator &,
                                                          const Demands &);
template std::unique_ptr<const Equation<3>> make_equation(Domain<3>, const Problem<3> &, const Communicator &,
                                                          const Demands &);
} // namespace lsnn
