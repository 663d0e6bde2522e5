#include "methods/driver.h"

#include "discretization/partition.h"
#include "equations/make_equation.h"
#include "methods/blockwise.h"
#include "methods/classic.h"
#include "methods/one_network.h"
#include "methods/solution_support.h"
#include "methods/stopping.h"
#include "verification/grid_errors.h"
#include "verification/quantities.h"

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
MethodResult<dim> train_network(const Equation<dim> &equation, const Options &options,
                                const GivenTiles<dim> &tiles, Verifier<dim> &verifier, Monitor &monitor)
{
  const bool classic = options.strategy == Strategy::classic;
  MethodResult<dim> result = uses_blocks(options, monitor)
                                 ? train_blockwise(equation, options, verifier, monitor)
                             : classic ? train_classic(*equation.linear(), options, tiles, monitor)
                                       : train_one_network(*equation.linear(), options, verifier, monitor);
  Summary &summary = result.summary;

  const Network &network = *result.network;
  const SharedNetwork shared{std::make_shared<const Network>(network)};
  result.solution.evaluate = on_tiles<dim>({}, shared).evaluate;
  result.solution.anywhere = [shared](const std::vector<double> &x) { return shared.values(x); };
  result.solution.gradients = [shared](const std::vector<double> &x) { return shared.network->gradients(x); };
  summary.unknowns = network.n_parameters();
  Sum functional;
  for (const double part : result.indicator)
    functional += part;
  summary.functional = equation.region().communicator.total(functional);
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
  summary.graph_error_uncertainty = error.graph_uncertainty;
}

/** Of the time for the set-up. The inspection gets the rest. */
constexpr double survey_share = 0.8;

/**
 * The relative error that the totals and the audit are held to. It is the tolerance, unless the method has
 * missed that, or was given none. Then they are as good as the result, and no worse
 * than the default tolerance.
 */
double standard_for(const double tolerance, const double error)
{
  constexpr double finest = 1e-9;
  return std::max({tolerance, std::min(error, Options().tolerance), finest});
}

double quantity_tolerance(const Options &options)
{
  return options.quantity_tolerance != 0 ? options.quantity_tolerance
         : options.tolerance > 0         ? options.tolerance
                                         : Options().tolerance;
}

template <int dim>
Quantities<dim> checked_quantities(Quantities<dim> quantities, const Options &options,
                                   const Domain<dim> &domain)
{
  for (auto &[name, quantity] : quantities)
    quantity.tolerance = quantity.tolerance != 0 ? quantity.tolerance : quantity_tolerance(options);
  check_quantities(quantities, domain);
  return quantities;
}

/** The one that the streamlines must serve. */
template <int dim>
double finest_tolerance(const Quantities<dim> &quantities, const Options &options)
{
  double finest = options.diagnostics ? quantity_tolerance(options) : HUGE_VAL;
  for (const auto &[name, quantity] : quantities)
    finest = std::min(finest, quantity.tolerance);
  return options.tolerance > 0               ? std::min(options.tolerance, finest)
         : finest < Options().tolerance / 10 ? finest
                                             : 0;
}

/** For the attempt after a failed audit. */
template <int dim>
struct SecondEquation {
  SecondEquation(std::unique_ptr<const Equation<dim>> equation_,
                 const std::shared_ptr<const dealii::Function<dim>> &exact_solution)
      : equation(std::move(equation_)), reference(*equation, exact_solution)
  {
  }

  const std::unique_ptr<const Equation<dim>> equation;
  const Reference<dim> reference;
};
} // namespace

template <int dim>
Driver<dim>::Driver(Domain<dim> domain, const Problem<dim> &problem, const Communicator &communicator,
                    const Options &options, std::vector<Vertex> hints_, Deadline::Interruption interruption)
    : surveying(survey_deadline(options.time_limit).seconds_left(), std::move(interruption)),
      quantities(checked_quantities(problem.quantities, options, domain)),
      equation(make_equation(std::move(domain), problem, communicator,
                             {finest_tolerance(quantities, options), surveying.share(survey_share), hints_})),
      reference(*equation, problem.exact_solution), inspection(equation->inspect(reference, surveying)),
      warnings(inspection.warnings), options(options), exact_solution(problem.exact_solution),
      hints(std::move(hints_)), set_up_seconds(clock.seconds())
{
}

template <int dim>
struct Driver<dim>::Attempt {
  MethodResult<dim> result;
  TrueError error{};
  Audit audit{};
};

template <int dim>
auto Driver<dim>::attempt(const Solver<dim> &solver, const Equation<dim> &problem,
                          const Reference<dim> &truth, Monitor &monitor) const -> Attempt
{
  const Communicator &communicator = problem.region().communicator;
  Verifier<dim> verifier(problem, options.tolerance);
  Attempt outcome{solver(problem, verifier, monitor)};
  MethodResult<dim> &result = outcome.result;
  Summary &summary = result.summary;
  const Random random(~options.seed);

  TrueError &error = outcome.error = monitor.measuring([&] {
    // The measurement on which a method has stopped is the one to report: no point of it was trained on.
    if (summary.status != Status::converged && !result.solution.is_traced)
      verifier.measure(result.solution, truth, random, monitor.deadline(Overtime::measuring));
    return verifier.report(result.solution, truth, random.stream(~0U), monitor.deadline(Overtime::reporting));
  });
  summary.error_reference = truth.kind();
  if (result.known_error && communicator.max(verifier.comparison().is_hurried ? 1 : 0) > 0 &&
      result.known_error->uncertainty < error.uncertainty) {
    error = *result.known_error;
    summary.error_reference = ErrorReference::characteristics;
  }
  record(error, summary);
  if (result.network)
    result.network->set_support(monitor.measuring([&] {
      return support_of(problem, error.unreached_share > 0, monitor.deadline(Overtime::totals).share(0.3));
    }));
  if (summary.status == Status::interrupted)
    return outcome;

  outcome.audit = monitor.measuring([&] {
    const TrueError traced = verifier.comparison().error(problem.traits().noise, communicator);
    return problem.audit(
        {result.solution, verifier.comparison(), traced, standard_for(options.tolerance, traced.relative_l2),
         quantities, options.diagnostics ? std::optional(quantity_tolerance(options)) : std::nullopt},
        random, monitor.deadline(Overtime::totals), monitor.deadline(Overtime::audit), summary);
  });
  // The range of an exact solution says nothing about the streamlines.
  if (summary.status != Status::converged && truth.kind() == ErrorReference::exact)
    outcome.audit.checks.erase("range");
  summary.audit = outcome.audit.checks;
  if (!outcome.audit.is_complete && monitor.is_interrupted())
    summary.status = Status::interrupted;
  // The classic strategy has its own grid, or else the caller's points.
  if (summary.status != Status::interrupted && problem.linear() != nullptr && !result.solution.is_traced &&
      !(result.network && options.strategy == Strategy::classic))
    summary.grid_errors = monitor.measuring([&] {
      return measure_on_lattice(*problem.linear(), result.solution,
                                result.network ? &*result.network : nullptr, truth, options.classic,
                                monitor.deadline(Overtime::audit));
    });
  return outcome;
}

template <int dim>
MethodResult<dim> Driver<dim>::run(const Solver<dim> &solver, Hooks hooks) const
{
  Monitor monitor(equation->region().communicator, options.time_limit, std::move(hooks), set_up_seconds);
  Attempt outcome = attempt(solver, *equation, reference, monitor);
  const Equation<dim> *problem = equation.get();
  const Status status = outcome.result.summary.status;
  const std::string first_failure =
      status == Status::converged || status == Status::budget_exhausted ? outcome.audit.failure() : "";
  if (!first_failure.empty()) {
    const Demands demands{finest_tolerance(quantities, options), monitor.deadline().share(0.3), hints,
                          outcome.audit.lost.on_inflow,          outcome.audit.lost.in_volume,  true};
    const auto second = std::make_shared<const SecondEquation<dim>>(
        equation->more_careful(outcome.audit, demands), exact_solution);
    monitor.forget_checkpoints();

    Attempt again = attempt(solver, *second->equation, second->reference, monitor);
    // One that was cut short early on is of less use than the first, though that is in doubt.
    const Status ending = again.result.summary.status;
    if ((ending == Status::time_limit || ending == Status::interrupted) &&
        again.error.relative_l2 > outcome.error.relative_l2)
      outcome.result.summary.status = ending;
    else {
      outcome = std::move(again);
      outcome.result.reference = {second, &second->reference};
      problem = second->equation.get();
    }
  }

  Summary &summary = outcome.result.summary;
  const EquationTraits traits = problem->traits();
  if (traits.times.longest < HUGE_VAL)
    summary.longest_travel_time = traits.times.longest;
  monitor.complete(summary);
  review(outcome.error,
         {traits.has_only_formulas, traits.is_survey_complete, outcome.audit.is_complete,
          outcome.audit.failure(), outcome.audit.totals_deviation, outcome.audit.doubts},
         options.tolerance, summary);
  if (summary.diagnostics && summary.diagnostics->uncertainty > quantity_tolerance(options))
    summary.warnings.push_back(
        format("some diagnostics are known only to the share %.2g", summary.diagnostics->uncertainty));
  if (problem != equation.get())
    summary.reason += " (this is a second attempt; at the first, " + first_failure + ")";
  summary.warnings.insert(summary.warnings.begin(), warnings.begin(), warnings.end());
  outcome.result.writing = monitor.deadline(Overtime::writing);
  return std::move(outcome.result);
}

template <int dim>
MethodResult<dim> Driver<dim>::train(const Hooks &hooks, const GivenTiles<dim> &tiles) const
{
  const auto solver = [&](const Equation<dim> &problem, Verifier<dim> &verifier, Monitor &monitor) {
    MethodResult<dim> result = train_network(problem, options, tiles, verifier, monitor);
    if (options.strategy == Strategy::classic && !tiles && result.summary.status != Status::interrupted)
      result.summary.grid_errors = monitor.measuring([&] {
        return measure_on_grid(*problem.linear(), *result.network, reference, options.classic,
                               monitor.deadline(Overtime::finishing));
      });

    return result;
  };
  return run(solver, hooks);
}

template <int dim>
MethodResult<dim> Driver<dim>::trace(const Hooks &hooks) const
{
  const auto solver = [&](const Equation<dim> &problem, Verifier<dim> &verifier, Monitor &monitor) {
    MethodResult<dim> result;
    result.solution.tiles = Partition<dim>(problem.region(), dim == 2 ? 12 : 6).tiles();
    result.solution.is_traced = true;
    result.solution.evaluate = [&problem](const std::vector<Tile<dim>> &tiles,
                                          const TilePoints<dim> &places) {
      std::vector<double> values = problem.solution_at(points_inside(tiles, places));
      std::replace_if(
          values.begin(), values.end(), [](const double value) { return std::isnan(value); }, 0.);
      return values;
    };
    verifier.sample_reference(result.solution.tiles, Random(options.seed),
                              monitor.deadline(Overtime::finishing));
    result.summary.reason = "each value comes from its own streamline";
    try {
      monitor.poll();
    } catch (const EarlyStop &stop) {
      result.summary.status = stop.status;
    }
    return result;
  };
  return run(solver, hooks);
}

template class Driver<2>;
template class Driver<3>;
} // namespace lsnn
