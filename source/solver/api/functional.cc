#include <lsnn/functional.h>
#include <lsnn/input_error.h>

#include "api/user_functions.h"
#include "api/user_mesh.h"
#include "discretization/classic_rows.h"
#include "discretization/distributed_functional.h"
#include "equations/make_equation.h"
#include "methods/option_checks.h"
#include "network/block_network.h"
#include "network/initialization.h"

#include <numeric>

namespace lsnn
{
template <int dim>
struct Functional<dim>::Implementation {
  Communicator communicator;
  Precision precision;
  Frame frame;
  /** In the frame's coordinates, where single precision and the choice of a kernel are at home. */
  Rows rows;
  std::vector<unsigned int> kernel_shape;
  std::optional<DistributedFunctional> kernel;

  Network in_frame(const Network &network) const
  {
    if (network.dimension() != dim)
      throw InputError(format("the network is for %uD, not %dD", network.dimension(), dim));
    return frame.from_physical(network);
  }
};

template <int dim>
Functional<dim>::Functional(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
                            const dealii::Quadrature<dim> &quadrature, const MPI_Comm communicator,
                            const FunctionalOptions &options)
{
  if (!(options.difference_step > 0 && std::isfinite(options.difference_step)))
    throw InputError("FunctionalOptions::difference_step must be a positive length");
  if (is_nonlinear(problem) || problem.face_flows)
    throw InputError("a Functional is not supported for a nonlinear equation, or for face flows");
  Domain<dim> domain = domain_of(triangulation, communicator);
  const Communicator ranks(communicator);
  Demands demands;
  demands.hints = in_small_cells(triangulation, domain.boundary(), ranks);
  const Coefficients<dim> coefficients(adapt_functions(problem, domain));
  const Transport<dim> transport(std::move(domain), coefficients, ranks, demands);
  const std::vector<Tile<dim>> tiles = tiles_with_rule(transport, triangulation, quadrature);
  ClassicOptions classic;
  classic.mesh_size = mean_spacing(tiles, transport.communicator);
  classic.difference_step = options.difference_step;
  classic.differential_operator = options.differential_operator;
  classic.inflow = options.inflow;
  classic.precision = options.precision;

  const Frame frame = transport.domain.frame();
  Rows rows = classic_rows(transport, tiles, classic);
  frame.map(rows.x);
  frame.map(rows.y);
  implementation = std::make_unique<Implementation>(
      Implementation{transport.communicator, precision_of(classic), frame, std::move(rows), {}, {}});
}

template <int dim>
Functional<dim>::Functional(Functional &&) noexcept = default;
template <int dim>
Functional<dim> &Functional<dim>::operator=(Functional &&) noexcept = default;
template <int dim>
Functional<dim>::~Functional() = default;

template <int dim>
double Functional<dim>::value(const Network &network) const
{
  const std::vector<double> residuals = implementation->rows.residuals(implementation->in_frame(network));
  return implementation->communicator.sum(
      std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.));
}

template <int dim>
double Functional<dim>::value_and_gradient(const Network &network, std::vector<double> &gradient)
{
  Implementation &self = *implementation;
  const Network mapped = self.in_frame(network);
  if (!self.kernel || self.kernel_shape != network.hidden_layers()) {
    // The walls between blocks are too steep for single precision.
    const Precision precision =
        BlockNetwork::of(network) != nullptr ? Precision::double_precision : self.precision;
    self.kernel_shape = network.hidden_layers();
    self.kernel.emplace(self.rows, self.kernel_shape, precision, self.communicator);
  }
  const double loss = (*self.kernel)(mapped.parameters(), gradient);

  // The chain rule through Frame::from_physical(), which changes only the first layer.
  const std::size_t width = network.layers()[0].n_outputs();
  for (std::size_t j = 0; j < width; ++j)
    for (std::size_t d = 0; d < dim; ++d)
      gradient[j * dim + d] =
          gradient[j * dim + d] * self.frame.half_width[d] + gradient[width * dim + j] * self.frame.center[d];
  return loss;
}

template <int dim>
Network Functional<dim>::random_network(const std::vector<unsigned int> &hidden_layers,
                                        const std::uint64_t seed) const
{
  check_widths(hidden_layers, dim);
  return implementation->frame.to_physical(lsnn::random_network(dim, hidden_layers, Random(seed)));
}

template class Functional<2>;
template class Functional<3>;
} // namespace lsnn
