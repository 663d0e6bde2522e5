#include "equations/transport_equation.h"

#include "audit/audit.h"
#include "equations/transport_rows.h"
#include "verification/graph_error.h"
#include "verification/own_totals.h"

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
  std::vector<double> values;
  values.reserve(points.size());
  for (const Trace<dim> &trace : this->streamlines.trace(points))
    values.push_back(trace.solution());
  return values;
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
  // A solution that jumps along the flow has no graph norm.
  return this->coefficients.follows_speed_jumps()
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
  return lsnn::audit<dim>(this->coefficients, *this, claim.comparison, claim.error, totals, claim.standard,
                          random.stream(2), for_checks);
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
