#include "methods/run_method.h"

#include "methods/adaptive.h"
#include "methods/classic.h"
#include "methods/finite_elements.h"
#include "verification/grid_errors.h"
#include "verification/true_error.h"

#include <numeric>

namespace lsnn
{
namespace
{
template <int dim>
MethodResult<dim> train_network(const Transport<dim> &transport, const Options &options,
                                const Reference<dim> &reference, const GivenTiles<dim> &tiles,
                                Monitor &monitor)
{
  const bool classic = options.strategy == Strategy::classic;
  MethodResult<dim> result = classic ? train_classic(transport, options, tiles, monitor)
                                     : train_adaptive(transport, options, monitor);
  Summary &summary = result.summary;

  const Network &network = *result.network;
  result.solution = on_tiles(std::move(result.solution.tiles), network);
  result.solution.gradients = [network](const std::vector<double> &x) { return network.gradients(x); };
  summary.unknowns = network.n_parameters();
  summary.functional =
      transport.communicator.sum(std::accumulate(result.indicator.begin(), result.indicator.end(), 0.));
  if (classic && !tiles && summary.status != Status::interrupted)
    summary.grid_errors =
        monitor.measuring([&] { return measure_on_grid(transport, network, reference, options.classic); });
  return result;
}
} // namespace

template <int dim>
MethodResult<dim> run_method(const Transport<dim> &transport, const Method method,
                             const MethodOptions &options, const Reference<dim> &reference,
                             const Hooks &hooks, const GivenTiles<dim> &tiles)
{
  Monitor monitor(transport.communicator, options.time_limit, hooks);
  MethodResult<dim> result = method == Method::lsnn
                                 ? train_network(transport, options, reference, tiles, monitor)
                                 : solve_with_elements(transport, method, options, monitor);
  Summary &summary = result.summary;
  const TrueError error = monitor.measuring([&] {
    return measure_error(transport, result.solution, reference, Random(~options.seed),
                         summary.status == Status::interrupted);
  });
  summary.relative_l2_error = error.relative_l2;
  summary.error_uncertainty = error.uncertainty;
  summary.error_reference = reference.kind();
  summary.overshoot = error.overshoot;
  summary.relative_graph_error = error.relative_graph_norm;
  monitor.complete(summary);
  if (summary.status == Status::time_limit ||
      (summary.status == Status::budget_exhausted && options.tolerance > 0))
    summary.warnings.push_back(summary.reason);
  if (summary.grid_errors && error.relative_l2 > std::max(0.1, 30 * summary.grid_errors->functional_ratio))
    summary.warnings.push_back(
        format("the functional is small, but the error is %.2g. The network may hide a "
               "layer between the grid's points. Try another Seed, or Strategy = adaptive",
               error.relative_l2));
  return result;
}

template MethodResult<2> run_method(const Transport<2> &, Method, const MethodOptions &, const Reference<2> &,
                                    const Hooks &, const GivenTiles<2> &);
template MethodResult<3> run_method(const Transport<3> &, Method, const MethodOptions &, const Reference<3> &,
                                    const Hooks &, const GivenTiles<3> &);
} // namespace lsnn
