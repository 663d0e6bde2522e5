#include "equations/transport_equation.h"

#include "audit/audit.h"
#include "audit/retracing.h"
#include "equations/transport_rows.h"
#include "verification/diagnostics.h"
#include "verification/graph_error.h"
#include "verification/own_totals.h"
#include "verification/quantities.h"

namespace lsnn
{
template <int dim>
EquationTraits TransportEquation<dim>::traits() const
{
  const TravelTimes &times = this->look.times;
  return {this->has_only_formulas(),
          this->survey.complete,
          times,
          this->streamlines.accuracy().value,
          this->noise(),
          times.longest < HUGE_VAL && this->coefficients.posed_source.constant() != 0.};
}

template <int dim>
std::vector<double> TransportEquation<dim>::solution_at(const Points<dim> &points) const
{
  return this->streamlines.solutions(points);
}

template <int dim>
std::unique_ptr<BlockRows> TransportEquation<dim>::rows(const double step, const Deadline &deadline) const
{
  return std::make_unique<TransportRows<dim>>(*this, step, deadline);
}

template <int dim>
Inspection TransportEquation<dim>::inspect(const Reference<dim> &reference, const Deadline &deadline) const
{
  return lsnn::inspect<dim>(*this, reference, deadline);
}

template <int dim>
std::optional<Estimate>
TransportEquation<dim>::graph_error(const TiledFunction<dim> &solution, const Comparison<dim> &comparison,
                                    const Random &random, const Deadline &deadline) const
{
  // A solution that jumps along the flow has no graph norm, and a nonlinear equation none that goes with it.
  return this->coefficients.follows_speed_jumps() || this->coefficients.kinetics
             ? std::nullopt
             : lsnn::graph_error<dim>(*this, solution, comparison, random, deadline);
}

template <int dim>
Audit TransportEquation<dim>::audit(const Claim<dim> &claim, const Random &random, const Deadline &for_totals,
                                    const Deadline &for_checks, Summary &summary) const
{
  const double precision = totals_share * claim.standard;
  const BoundaryRule<dim> rule(*this);
  const std::optional<Totals> totals =
      measure_totals<dim>(*this, rule, claim.error, precision, random.stream(1), for_totals.share(0.9));
  if (totals) {
    record_totals(*totals, this->domain, summary);
    record_own_totals<dim>(*this, rule, *totals, claim.solution, claim.comparison, precision, for_totals,
                           summary);
  }
  Audit result = lsnn::audit<dim>(this->coefficients, *this, claim.comparison, claim.error, totals,
                                  claim.standard, random.stream(2), for_checks);

  const QuantitySource<dim> source{
      *this,
      this->coefficients,
      rule,
      [&](const Points<dim> &points) {
        Course course;
        course.upstream_size = claim.error.range.size();
        return this->streamlines.solutions(points, course);
      },
      this->streamlines.accuracy(),
      [&](const int id, const double wanted, const Random &stream, const Deadline &deadline) {
        return measure_boundary<dim>(*this, rule, id, claim.error, wanted, stream, deadline);
      },
      [](const typename BoundaryRule<dim>::Node &node, const double u) { return node.flow * u; },
      [&](const Comparison<dim> &support, const double size, const double tolerance,
          const Deadline &deadline) {
        const Retracing found = retrace<dim>(this->coefficients, *this, support, size, size, tolerance,
                                             random.stream(3), deadline, claim.error.range.size());
        return found.is_complete ? std::optional(found.error) : std::nullopt;
      }};
  measure_quantities(source, claim, random.stream(4), for_checks, summary, result);
  if (claim.diagnostics)
    summary.diagnostics = diagnose<dim>(*this, rule, *claim.diagnostics, random.stream(5), for_checks);
  return result;
}

template <int dim>
std::unique_ptr<const Equation<dim>> TransportEquation<dim>::more_careful(const Audit &failed,
                                                                          const Demands demands) const
{
  Coefficients<dim> data = this->coefficients;
  data.automatic_walls = data.automatic_walls && failed.checks.at("walls").passed;
  Domain<dim> open = this->domain;
  for (std::size_t f = 0; f < open.boundary().facets().size(); ++f)
    open.boundary().set_side(f, Side::open);
  return std::make_unique<const TransportEquation>(std::move(open), std::move(data), this->communicator,
                                                   demands);
}

template class TransportEquation<2>;
template class TransportEquation<3>;
} // namespace lsnn
