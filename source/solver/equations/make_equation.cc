#include "equations/make_equation.h"

#include "base/errors.h"
#include "equations/conservation_law.h"
#include "equations/transport_equation.h"
#include "transport/kinetics.h"

namespace lsnn
{
template <int dim>
std::unique_ptr<const Equation<dim>> make_equation(Domain<dim> domain, const Problem<dim> &problem,
                                                   const Communicator &communicator, const Demands &demands)
{
  Coefficients<dim> coefficients(problem, 2 * domain.boundary().half_width());
  if (problem.flux) {
    const Coefficient<dim> flux("Flux", problem.flux);
    communicator.together([&] { ConservationLaw<dim>::check(coefficients, flux, domain.boundary()); });
    return std::make_unique<const ConservationLaw<dim>>(std::move(domain), std::move(coefficients), flux,
                                                        communicator, demands);
  }
  return std::make_unique<const TransportEquation<dim>>(std::move(domain), std::move(coefficients),
                                                        communicator, demands);
}

template <int dim>
bool is_nonlinear(const Problem<dim> &problem)
{
  return problem.flux || depends_on_solution<dim>({"Reaction", problem.reaction}) ||
         depends_on_solution<dim>({"Source", problem.source});
}

template <int dim>
void check_support(const Problem<dim> &problem, const Options &options, const bool trains)
{
  if (problem.flux && options.diagnostics)
    throw entry_error("Quantities/Diagnostics",
                      "these are not supported together with a Flux. Find them in a run without one");
  if (!trains || !is_nonlinear(problem))
    return;
  if (options.strategy == Strategy::classic)
    throw entry_error("LSNN/Strategy",
                      "the classic strategy is not supported on a nonlinear equation. Use adaptive");
  if (!options.hidden_layers.empty() || options.adaptive.maximum_blocks == 1)
    throw entry_error(options.hidden_layers.empty() ? "LSNN/Adaptive/Maximum blocks" : "LSNN/Hidden layers",
                      "one network is not supported on a nonlinear equation. Use auto");
}

template bool is_nonlinear(const Problem<2> &);
template bool is_nonlinear(const Problem<3> &);
template void check_support(const Problem<2> &, const Options &, bool);
template void check_support(const Problem<3> &, const Options &, bool);
template std::unique_ptr<const Equation<2>> make_equation(Domain<2>, const Problem<2> &, const Communicator &,
                                                          const Demands &);
template std::unique_ptr<const Equation<3>> make_equation(Domain<3>, const Problem<3> &, const Communicator &,
                                                          const Demands &);
} // namespace lsnn
