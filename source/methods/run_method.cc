#include "methods/run_method.h"

#include "base/limits.h"
#include "methods/adaptive.h"
#include "methods/classic.h"
#include "methods/finite_elements.h"
#include "verification/grid_errors.h"
#include "verification/true_error.h"

#include <lsnn/input_error.h>

#include <numeric>

namespace lsnn
{
void check_options(const Options &options, const unsigned int dimension)
{
  const std::vector<unsigned int> &widths = options.hidden_layers;
  if (options.strategy == Strategy::adaptive && !widths.empty() && widths[0] < dimension)
    throw InputError(format("LSNN/Hidden layers: the adaptive strategy needs at least %u neurons in the "
                            "first layer. Widen it, or set Strategy = classic.",
                            dimension));
  if (!(options.adaptive.step > 0 && options.adaptive.step <= 0.5))
    throw InputError(
        "LSNN/Adaptive/Step: this is a share of the domain's longest side, above 0 and at most 0.5");
  if (!options.initial_network)
    return;
  if (options.initial_network->dimension() != dimension)
    throw InputError(format("LSNN/Initial network: the network is for %uD, but the problem is in %uD",
                            options.initial_network->dimension(), dimension));
  if (!options.hidden_layers.empty() && options.hidden_layers != options.initial_network->hidden_layers())
    throw InputError(
        "LSNN/Hidden layers: these are not the widths of the Initial network. Set them to auto to "
        "take the network's.");
}

namespace
{
template <int dim>
MethodResult<dim> train_network(const Transport<dim> &transport, const Options &options,
                                const Reference<dim> &reference, Monitor &monitor)
{
  check_options(options, dim);
  const bool classic = options.strategy == Strategy::classic;
  MethodResult<dim> result =
      (classic ? train_classic<dim> : train_adaptive<dim>)(transport, options, monitor);
  Summary &summary = result.summary;

  const Network &network = *result.network;
  result.solution = on_tiles(std::move(result.solution.tiles), network);
  result.solution.gradients = [network](const std::vector<double> &x) { return network.gradients(x); };
  summary.unknowns = network.n_parameters();
  summary.functional =
      transport.communicator.sum(std::accumulate(result.indicator.begin(), result.indicator.end(), 0.));
  if (classic)
    summary.grid_errors =
        monitor.measuring([&] { return measure_on_grid(transport, network, reference, options.classic); });
  return result;
}
} // namespace

template <int dim>
MethodResult<dim> run_method(const Transport<dim> &transport, const Method method,
                             const MethodOptions &options, const Reference<dim> &reference,
                             const Hooks &hooks)
{
  Monitor monitor(transport.communicator, options.time_limit, hooks);
  MethodResult<dim> result = method == Method::lsnn
                                 ? train_network(transport, options, reference, monitor)
                                 : solve_with_elements(transport, method, options, monitor);
  Summary &summary = result.summary;
  const TrueError error = monitor.measuring(
      [&] { return measure_error(transport, result.solution, reference, Random(~options.seed)); });
  summary.relative_l2_error = error.relative_l2;
  summary.error_uncertainty = error.uncertainty;
  summary.error_reference = reference.kind();
  summary.overshoot = error.overshoot;
  summary.relative_graph_error = error.relative_graph_norm;
  monitor.complete(summary);
  if (summary.status == Status::time_limit ||
      (summary.status == Status::budget_exhausted && options.tolerance > 0))
    summary.warnings.push_back(summary.reason);
  return result;
}

template MethodResult<2> run_method(const Transport<2> &, Method, const MethodOptions &, const Reference<2> &,
                                    const Hooks &);
template MethodResult<3> run_method(const Transport<3> &, Method, const MethodOptions &, const Reference<3> &,
                                    const Hooks &);
} // namespace lsnn
