#include "methods/run_method.h"

#include "baselines/finite_elements.h"
#include "methods/adaptive.h"
#include "methods/blockwise.h"
#include "methods/classic.h"
#include "verification/grid_errors.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** Lets functions hold a network that may have millions of weights. */
struct SharedNetwork {
  std::shared_ptr<const Network> network;

  std::vector<double> values(const std::vector<double> &x) const { return network->values(x); }
};

/** A checkpoint goes on as it began. */
bool uses_blocks(const Options &options, const Monitor &monitor)
{
  if (const auto &saved = monitor.resumed_state(); saved && saved->adaptive)
    return false;
  return options.strategy == Strategy::adaptive && options.hidden_layers.empty() &&
         options.adaptive.maximum_blocks != 1;
}

template <int dim>
MethodResult<dim> train_network(const Transport<dim> &transport, const Options &options,
                                const Reference<dim> &reference, const GivenTiles<dim> &tiles,
                                Verifier<dim> &verifier, Monitor &monitor)
{
  const bool classic = options.strategy == Strategy::classic;
  MethodResult<dim> result = uses_blocks(options, monitor)
                                 ? train_blockwise(transport, options, verifier, monitor)
                             : classic ? train_classic(transport, options, tiles, monitor)
                                       : train_adaptive(transport, options, verifier, monitor);
  Summary &summary = result.summary;

  const Network &network = *result.network;
  const SharedNetwork shared{std::make_shared<const Network>(network)};
  result.solution.evaluate = on_tiles<dim>({}, shared).evaluate;
  result.solution.gradients = [shared](const std::vector<double> &x) { return shared.network->gradients(x); };
  summary.unknowns = network.n_parameters();
  summary.functional =
      transport.communicator.sum(std::accumulate(result.indicator.begin(), result.indicator.end(), 0.));
  if (classic && !tiles && summary.status != Status::interrupted)
    summary.grid_errors = monitor.measuring([&] {
      return measure_on_grid(transport, network, reference, options.classic,
                             monitor.deadline(Overtime::grid_errors));
    });
  return result;
}

/** Why a method's claim to have converged cannot be passed on, or nothing. */
template <int dim>
std::string doubt_about(const TrueError &error, const Transport<dim> &transport, const double tolerance)
{
  if (std::max(error.relative_l2, error.over_variation / variation_allowance) > tolerance)
    return format("the result is within the tolerance of %g of the solution along characteristics, but %.2g "
                  "off the Exact solution. %s",
                  tolerance, error.relative_l2,
                  transport.has_only_formulas() && error.unknown_share == 0
                      ? "Check that against the other data."
                      : "Either that is wrong, or the data have features too fine to be found.");
  if (error.unknown_share > tolerance * tolerance)
    return format("streamlines could not be followed to their start in %.2g%% of the domain, so the error is "
                  "known only in the rest",
                  100 * error.unknown_share);
  if (!transport.survey.complete && !transport.has_only_formulas())
    return "the time limit left too little time to search the data for thin features, so the error may miss "
           "some";
  return "";
}

template <int dim>
void add_warnings(const TrueError &error, const Transport<dim> &transport, const double tolerance,
                  Summary &summary)
{
  if (summary.status == Status::time_limit || summary.status == Status::unconfirmed ||
      (summary.status == Status::budget_exhausted && tolerance > 0))
    summary.warnings.push_back(summary.reason);
  if (!transport.survey.complete && transport.has_only_formulas())
    summary.warnings.emplace_back(
        "the formulas are too intricate to be searched for thin features everywhere, "
        "so the error may miss some");
  if (error.uncertainty > 0.06 * error.relative_l2 && error.uncertainty > 1e-9 &&
      summary.status != Status::interrupted)
    summary.warnings.push_back(format("the error of %.2g is unsure: its standard deviation is %.2g",
                                      error.relative_l2, error.uncertainty));
  if (summary.grid_errors && error.relative_l2 > std::max(0.1, 30 * summary.grid_errors->functional_ratio))
    summary.warnings.push_back(
        format("the functional is small, but the error is %.2g. The network may hide a "
               "layer between the grid's points. Try another Seed, or Strategy = adaptive",
               error.relative_l2));
}
} // namespace

template <int dim>
MethodResult<dim> run_method(const Transport<dim> &transport, const Method method,
                             const MethodOptions &options, const Reference<dim> &reference,
                             const Hooks &hooks, const GivenTiles<dim> &tiles)
{
  Monitor monitor(transport.communicator, options.time_limit, hooks);
  Verifier<dim> verifier(transport, options.tolerance);
  MethodResult<dim> result = method == Method::lsnn
                                 ? train_network(transport, options, reference, tiles, verifier, monitor)
                                 : solve_with_elements(transport, method, options, verifier, monitor);
  Summary &summary = result.summary;
  const TrueError error = monitor.measuring([&] {
    // The measurement on which a method has stopped is the one to report: no point of it was trained on.
    if (summary.status != Status::converged)
      verifier.measure(result.solution, reference, Random(~options.seed),
                       summary.status == Status::interrupted ? Deadline(0.1)
                                                             : monitor.deadline(Overtime::measuring));
    return verifier.report(result.solution, reference, monitor.deadline(Overtime::reporting));
  });
  summary.relative_l2_error = error.relative_l2;
  summary.relative_l1_error = error.relative_l1;
  summary.error_over_variation = error.over_variation;
  summary.error_uncertainty = error.uncertainty;
  summary.error_reference = reference.kind();
  summary.overshoot = error.overshoot;
  summary.relative_graph_error = error.relative_graph_norm;
  if (const std::string doubt = doubt_about(error, transport, options.tolerance);
      summary.status == Status::converged && !doubt.empty()) {
    summary.status = Status::unconfirmed;
    summary.reason = doubt;
  }
  if (summary.status == Status::budget_exhausted && error.relative_l2 <= options.tolerance &&
      error.over_variation > variation_allowance * options.tolerance)
    summary.reason +=
        format(" The solution has an offset: the error is %.2g of its variation, and at most %g may be.",
               error.over_variation, variation_allowance * options.tolerance);
  monitor.complete(summary);
  add_warnings(error, transport, options.tolerance, summary);
  result.writing = monitor.deadline(Overtime::writing);
  return result;
}

template MethodResult<2> run_method(const Transport<2> &, Method, const MethodOptions &, const Reference<2> &,
                                    const Hooks &, const GivenTiles<2> &);
template MethodResult<3> run_method(const Transport<3> &, Method, const MethodOptions &, const Reference<3> &,
                                    const Hooks &, const GivenTiles<3> &);
} // namespace lsnn
