#include "methods/driver.h"

#include "methods/adaptive.h"
#include "methods/blockwise.h"
#include "methods/classic.h"
#include "methods/stopping.h"
#include "verification/budget.h"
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
                                const GivenTiles<dim> &tiles, Verifier<dim> &verifier, Monitor &monitor)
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
  return result;
}

void record(const TrueError &error, Summary &summary)
{
  summary.relative_l2_error = error.relative_l2;
  summary.relative_l1_error = error.relative_l1;
  summary.error_over_variation = error.over_variation;
  summary.error_uncertainty = error.uncertainty;
  summary.overshoot = error.overshoot;
  summary.unreached = error.unreached_share;
  summary.relative_graph_error = error.relative_graph_norm;
}

/** Of the time for the set-up. The inspection gets the rest. */
constexpr double survey_share = 0.8;
/** A launcher kills its ranks about a second after it has asked them to stop. */
constexpr double seconds_to_measure_when_interrupted = 0.1;
} // namespace

template <int dim>
Driver<dim>::Driver(Domain<dim> domain, const Problem<dim> &problem, const Communicator &communicator,
                    const Options &options, std::vector<Vertex> hints)
    : surveying(survey_deadline(options.time_limit)),
      transport(std::move(domain), Coefficients<dim>(problem), communicator,
                {options.tolerance, surveying.share(survey_share), std::move(hints)}),
      reference(transport, problem.exact_solution), inspection(inspect(transport, reference, surveying)),
      warnings(inspection.warnings), options(options), set_up_seconds(clock.seconds())
{
}

template <int dim>
MethodResult<dim> Driver<dim>::run(const Solver<dim> &solver, Hooks hooks) const
{
  Monitor monitor(transport.communicator, options.time_limit, std::move(hooks), set_up_seconds);
  Verifier<dim> verifier(transport, options.tolerance);
  MethodResult<dim> result = solver(transport, verifier, monitor);
  Summary &summary = result.summary;
  const TrueError error = monitor.measuring([&] {
    // The measurement on which a method has stopped is the one to report: no point of it was trained on.
    if (summary.status != Status::converged)
      verifier.measure(result.solution, reference, Random(~options.seed),
                       summary.status == Status::interrupted ? Deadline(seconds_to_measure_when_interrupted)
                                                             : monitor.deadline(Overtime::measuring));
    return verifier.report(result.solution, reference, monitor.deadline(Overtime::reporting));
  });
  record(error, summary);
  summary.error_reference = reference.kind();
  const double imbalance = summary.status == Status::interrupted ? 0 : monitor.measuring([&] {
    return add_budget(transport, result.solution, result.network ? &*result.network : nullptr,
                      verifier.comparison(), monitor.deadline(Overtime::budget), summary);
  });
  monitor.complete(summary);
  review(error, {transport.has_only_formulas(), transport.survey.complete}, options.tolerance, summary);
  if (transport.coefficients.is_computed_flow && error.unreached_share == 0)
    review_balance(imbalance, options.tolerance, summary);
  summary.warnings.insert(summary.warnings.begin(), warnings.begin(), warnings.end());
  result.writing = monitor.deadline(Overtime::writing);
  return result;
}

template <int dim>
MethodResult<dim> Driver<dim>::train(const Hooks &hooks, const GivenTiles<dim> &tiles) const
{
  const auto solver = [&](const Transport<dim> &problem, Verifier<dim> &verifier, Monitor &monitor) {
    MethodResult<dim> result = train_network(problem, options, tiles, verifier, monitor);
    if (options.strategy == Strategy::classic && !tiles && result.summary.status != Status::interrupted)
      result.summary.grid_errors = monitor.measuring([&] {
        return measure_on_grid(problem, *result.network, reference, options.classic,
                               monitor.deadline(Overtime::finishing));
      });
    return result;
  };
  return run(solver, hooks);
}

template class Driver<2>;
template class Driver<3>;
} // namespace lsnn
