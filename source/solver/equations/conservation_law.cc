#include "equations/conservation_law.h"

#include "audit/godunov.h"
#include "audit/lost_spots.h"
#include "base/errors.h"
#include "laws/law_features.h"
#include "symbolic/calculus.h"
#include "transport/conservation.h"
#include "verification/boundary_inspection.h"
#include "verification/own_totals.h"
#include "verification/quantities.h"
#include "verification/volume_rule.h"

namespace lsnn
{
namespace
{
/** All blocks are in one wave, since no row has a foot. */
template <int dim>
class LawRows final : public BlockRows
{
public:
  LawRows(const LawSolution<dim> &solution, const Boundary<dim> &boundary, const Deadline &deadline)
      : BlockRows(deadline), solution(solution), boundary(boundary)
  {
  }

  std::vector<BlockRow> rows(const BlockTree &, const double unit, const std::vector<Vertex> &points,
                             const std::vector<unsigned int> &) const override
  {
    constexpr std::size_t batch = 1024;
    std::vector<BlockRow> result;
    deadline.pace(points.size(), batch, [&](const std::size_t first, const std::size_t count) {
      for (const double value :
           solution.at(boundary.to_physical(std::vector(&points[first], &points[first] + count))))
        result.push_back({value / unit, true});
    });
    if (result.size() < points.size())
      throw OutOfTime();
    return result;
  }

  std::vector<Block> located_in_flow(const BlockTree &tree,
                                     const std::vector<std::size_t> &indices) const override
  {
    std::vector<Block> blocks;
    for (const std::size_t i : indices) {
      Block &block = blocks.emplace_back(tree[i]);
      std::tie(block.age, block.importance) = std::pair(0., 1.);
    }
    return blocks;
  }

  double wave_length() const override { return 1; }
  std::optional<unsigned int> too_long_axis(const Box &box) const override
  {
    return box.longest_side() > 1 ? std::optional(box.longest_axis()) : std::nullopt;
  }
  Vertex flow_at(const Box &) const override { return {}; }
  double skew_of(const std::vector<RampPoint> &) const override { return 0; }
  std::vector<Vertex> with_feet(std::vector<Vertex> points) const override { return points; }

private:
  const LawSolution<dim> &solution;
  const Boundary<dim> &boundary;
};

/** With n levels, the reference errs by about 1/(3 n). One line for all points can afford more. */
std::size_t levels_for(const Demands &demands, const unsigned int dimension)
{
  constexpr double loosest = 0.02, assumed = 0.002, careful_factor = 3;
  const double tolerance = demands.tolerance > 0 ? std::min(demands.tolerance, loosest) : assumed;
  return static_cast<std::size_t>(
      std::min((dimension == 2 ? 8 : 2.5) * (demands.is_careful ? careful_factor : 1) / tolerance,
               dimension == 2 ? 1e5 : 4e3));
}
} // namespace

template <int dim>
void ConservationLaw<dim>::check(const Coefficients<dim> &coefficients, const Coefficient<dim> &flux,
                                 const Boundary<dim> &boundary)
{
  const Formula *const formula = flux.any_formula();
  if (formula == nullptr || !formula->has_unknown())
    throw entry_error("Problem/Flux", "this must be a formula in u, such as u^2/2");
  if (!parts_without_unknown(*formula).empty())
    throw entry_error("Problem/Flux", "a flux that depends on the place or on the time is not supported. A "
                                      "factor that depends on the place can go into the Velocity");
  for (const Coefficient<dim> *const datum : {&coefficients.posed_source, &coefficients.posed_reaction})
    if (datum->constant() != 0. || coefficients.kinetics)
      throw entry_error(datum->entry(), "a source or a reaction together with a Flux is not supported");
  if (coefficients.is_conservative)
    throw entry_error(
        "Problem/Form",
        "with a Flux, the equation is u_t + b.grad f(u) = 0. The conservative form is not supported");
  if (coefficients.periodic[dim - 1])
    throw entry_error("Domain/Periodic",
                      "with a Flux, the last coordinate is the time, which cannot be periodic");
  for (const Facet<dim> &facet : boundary.facets())
    if (const double tilt = std::abs(boundary.normal_in_frame(facet)[dim - 1]);
        tilt > 1e-6 && !(tilt > 1 - 1e-9 && std::abs(boundary.to_frame(facet.center())[dim - 1]) > 1 - 1e-6))
      throw entry_error("Problem/Flux",
                        "a domain that changes with the time is not supported, but its side at " +
                            to_string(facet.center()) + " does");

  constexpr unsigned int n_lines = 256;
  const Points<dim> points = boundary.to_physical(boundary.surface().scattered_points(n_lines));
  Points<dim> later = points;
  for (std::size_t i = 0; i < later.size(); ++i)
    later[i][dim - 1] = points[(i + 1) % points.size()][dim - 1];
  const std::vector<Tensor<1, dim>> first = coefficients.velocity_at(points),
                                    second = coefficients.velocity_at(later);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (std::abs(first[i][dim - 1] - 1) > 1e-6)
      throw entry_error(
          coefficients.faces ? "Domain/End time" : "Problem/Velocity",
          coefficients.faces
              ? "a Flux on Face flows needs this, with Dimension = 3"
              : "with a Flux, the last coordinate is the time, so the last component must be 1");
    if ((first[i] - second[i]).norm() > 1e-9 * first[i].norm() ||
        (coefficients.velocity[i % (dim - 1)].any_formula() != nullptr &&
         uses_axis(*coefficients.velocity[i % (dim - 1)].any_formula(), dim - 1)))
      throw entry_error("Problem/Velocity",
                        "with a Flux, a velocity that depends on the time is not supported");
  }
}

template <int dim>
ConservationLaw<dim>::ConservationLaw(Domain<dim> domain, Coefficients<dim> coefficients,
                                      const Coefficient<dim> &flux_, const Communicator &communicator,
                                      const Demands &demands)
    : Transport<dim>(std::move(domain), std::move(coefficients), communicator, demands), flux(flux_),
      n_levels(levels_for(demands, dim))
{
  communicator.together([&] {
    solution.emplace(*this, flux, n_levels);
    this->features = Features(law_features<dim>(*solution, *this));
  });
}

template <int dim>
EquationTraits ConservationLaw<dim>::traits() const
{
  constexpr double rounding = 1e-13;
  return {this->has_only_formulas(), this->survey.complete, {}, rounding, rounding, false, true};
}

template <int dim>
std::unique_ptr<BlockRows> ConservationLaw<dim>::rows(double /*step*/, const Deadline &deadline) const
{
  return std::make_unique<LawRows<dim>>(*solution, this->domain.boundary(), deadline);
}

template <int dim>
Inspection ConservationLaw<dim>::inspect(const Reference<dim> & /*reference*/,
                                         const Deadline & /*deadline*/) const
{
  constexpr unsigned int n_lines = 256;
  const Boundary<dim> &boundary = this->domain.boundary();
  Inspection result;
  result.volume = this->domain.volume();
  this->communicator.together([&] {
    inspect_boundary<dim>(*this, n_lines, result);
    for (const Tensor<1, dim> &velocity :
         this->coefficients.velocity_at(boundary.to_physical(boundary.surface().scattered_points(n_lines))))
      result.speed.include(velocity.norm());
  });
  result.last_component = {1, 1};
  result.solution = result.inflow_values = solution->range;
  result.share_from_inflow = 1;
  return result;
}

template <int dim>
double ConservationLaw<dim>::carried(const Node &node, const double u) const
{
  const double time = node.point[dim - 1] - solution->start;
  const bool is_level =
      std::min(time, solution->duration - time) < 1e-11 * solution->duration && node.point != node.inside;
  return node.flow * (is_level || std::isnan(u) ? u : solution->fluxes({u})[0]);
}

template <int dim>
std::optional<BoundaryTotals>
ConservationLaw<dim>::boundary_totals(const BoundaryRule<dim> &rule, const int id, const double precision,
                                      const Random &random, const Deadline &deadline) const
{
  enum Function : std::size_t { given, given_size, traced, traced_size, flow, outflow, leaving };
  const auto terms = [&](const std::vector<Node> &nodes) {
    Points<dim> points;
    for (const Node &node : nodes)
      points.push_back(node.inside);
    const std::vector<double> values = solution->at(points);
    std::vector<Cubature::Values> result;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Node &node = nodes[i];
      // A well brings its own value, while a side may refuse its data.
      const double part = carried(node, node.enters && node.point == node.inside
                                            ? this->coefficients.inflow_on(id).at({node.point})[0]
                                            : values[i]);
      const double open = node.is_open ? 1 : 0;
      result.push_back(node.enters ? Cubature::Values{part, std::abs(part), 0, 0, node.flow}
                                   : Cubature::Values{0, 0, part, std::abs(part), node.flow, open * part,
                                                      open * node.flow});
    }
    return result;
  };
  const auto aims = [&](const Cubature::Values &rough) {
    const double aim =
        precision * net_size(rough[given] + rough[traced], rough[given_size] + rough[traced_size]) / 2;
    return Cubature::Values{aim, 0, aim};
  };
  const auto sums = rule.integrate(id, terms, aims, std::min(precision, 1e-3), random, deadline);
  if (!sums)
    return std::nullopt;
  const Cubature::Integrals &at = *sums;
  const Estimate noise{0, (at[given_size].value + at[traced_size].value) / std::pow(n_levels, 2)};
  return BoundaryTotals{
      at[flow].value,      at[given], at[traced] + noise, at[given_size].value, at[traced_size].value,
      at[outflow] + noise, {},        at[leaving]};
}

template <int dim>
std::optional<Totals> ConservationLaw<dim>::totals(const BoundaryRule<dim> &rule, const double precision,
                                                   const Random &random, const Deadline &deadline) const
{
  Cubature cubature = volume_rule<dim>(*this, {}, [&](const Points<dim> &points) {
    const std::vector<double> values = solution->at(points),
                              densities = this->coefficients.pore_densities(points);
    std::vector<Cubature::Values> result(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      result[i] = {densities[i] * values[i], densities[i] * std::abs(values[i])};
    return result;
  });
  cubature.aims = [&](const Cubature::Values &rough) {
    return Cubature::Values{precision * net_size(rough[0], rough[1])};
  };
  cubature.rim = std::min(precision, 1e-3);
  const auto sums = cubature.integrate(this->communicator, random.stream(0), deadline.share(0.5));
  if (!sums)
    return std::nullopt;
  Totals result;
  result.volume.integral = (*sums)[0] + Estimate{0, (*sums)[1].value / std::pow(n_levels, 2)};
  result.volume.integral_size = (*sums)[1].value;
  for (const auto &[group, ids] : this->domain.boundary_groups())
    for (const int id : ids)
      if (result.boundaries.count(id) == 0) {
        const std::optional<BoundaryTotals> part =
            boundary_totals(rule, id, precision, random.stream(1), deadline);
        if (!part)
          return std::nullopt;
        result.boundaries[id] = *part;
      }
  return result;
}

/** The reference conserves the integral, as the balance shows. So the result's drift is its distance from
 * that. */
template <int dim>
std::optional<double> ConservationLaw<dim>::drift(const BoundaryRule<dim> &rule, const Claim<dim> &claim,
                                                  const Deadline &deadline) const
{
  const auto terms = [&](const std::vector<Node> &nodes) {
    const auto is_last = [&](const Node &node) {
      return node.point[dim - 1] >= solution->start + (1 - 1e-11) * solution->duration &&
             node.point != node.inside;
    };
    Points<dim> points;
    for (const Node &node : nodes)
      if (is_last(node))
        points.push_back(node.inside);
    const std::vector<double> own = claim.solution.anywhere(coordinates_of(points)),
                              truth = solution->at(points);
    std::vector<Cubature::Values> result(nodes.size());
    for (std::size_t i = 0, k = 0; i < nodes.size(); ++i)
      if (is_last(nodes[i])) {
        result[i] = {nodes[i].flow * (own[k] - truth[k]), nodes[i].flow * std::abs(truth[k]), nodes[i].flow};
        ++k;
      }
    return result;
  };
  const double precision = std::max(claim.standard * claim.standard, 1e-5) / 4;
  const auto aims = [&](const Cubature::Values &rough) {
    return Cubature::Values{std::max(precision * rough[2] * claim.error.mean_size, std::abs(rough[0]) / 10)};
  };
  std::set<int> ids;
  for (const Facet<dim> &facet : this->domain.boundary().facets())
    if (facet.normal[dim - 1] > 0.5)
      ids.insert(facet.id);
  double gap = 0, size = 0;
  for (const int id : ids) {
    const auto sums = rule.integrate(id, terms, aims, precision, Random(0), deadline);
    if (!sums)
      return std::nullopt;
    gap += (*sums)[0].value;
    size += std::max((*sums)[1].value, (*sums)[2].value * claim.error.mean_size);
  }
  return size > 0 ? std::abs(gap) / size : 0;
}

template <int dim>
double ConservationLaw<dim>::level_error(const LawSolution<dim> &coarser, const Comparison<dim> &comparison,
                                         const double size) const
{
  // Where each point needs its own line, about so many are taken, by their bits, so that the ranks do not
  // matter.
  constexpr double n_points = 8000;
  const double share = solution->has_one_line()
                           ? 1
                           : n_points / this->communicator.sum(static_cast<double>(comparison.points.size()));
  std::vector<Sum> own(2);
  this->communicator.together([&] {
    Points<dim> points;
    std::vector<std::size_t> numbers;
    for (std::size_t i = 0; i < comparison.points.size(); ++i)
      if (Random(std::hash<double>()(comparison.points[i].norm_square())).uniform() < share &&
          !std::isnan(comparison.reference[i])) {
        points.push_back(comparison.points[i]);
        numbers.push_back(i);
      }
    const std::vector<double> values = coarser.at(points);
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      own[0] += comparison.weights[numbers[k]];
      own[1] +=
          comparison.weights[numbers[k]] * std::pow((values[k] - comparison.reference[numbers[k]]) / size, 2);
    }
  });
  const std::vector<double> sums = this->communicator.totals(own);
  return sums[0] > 0 ? std::sqrt(sums[1] / sums[0]) : 0;
}

/** Whether b has no divergence. */
template <int dim>
bool ConservationLaw<dim>::conserves_integral() const
{
  const Coefficients<dim> &data = this->coefficients;
  const Boundary<dim> &boundary = this->domain.boundary();
  if (data.faces || data.velocity_may_jump || data.is_computed_flow)
    return data.faces != nullptr;
  constexpr unsigned int n_lines = 256;
  Range divergence;
  divergence.include(Coefficient<dim>("Velocity", with_divergence<dim>({"Reaction", nullptr}, data.velocity,
                                                                       2 * boundary.half_width()))
                         .at(boundary.to_physical(boundary.surface().scattered_points(n_lines))));
  return divergence.size() * solution->speeds.size() * solution->duration < 1e-6;
}

template <int dim>
Audit ConservationLaw<dim>::audit(const Claim<dim> &claim, const Random &random, const Deadline &for_totals,
                                  const Deadline &for_checks, Summary &summary) const
{
  const Communicator &ranks = this->communicator;
  const Boundary<dim> &boundary = this->domain.boundary();
  const double tolerance = claim.standard, size = claim.error.size > 0 ? claim.error.size : 1;
  const BoundaryRule<dim> rule(*this);
  Audit result;
  const std::optional<Totals> found =
      totals(rule, totals_share * tolerance, random.stream(1), for_totals.share(0.8));
  if (found) {
    record_totals(*found, this->domain, summary);
    result.totals_deviation = found->relative_deviation();
    summary.integral_from_solution =
        found->volume.integral.value + integral_of_error<dim>(*this, claim.comparison);
    summary.drift = claim.solution.is_traced ? std::nullopt : drift(rule, claim, for_totals);
    Estimate gap;
    double gross = 0;
    for (const auto &[id, part] : found->boundaries) {
      gap += part.given_flux + part.outflow;
      gross += (part.given_size + part.traced_size) / 2;
    }
    constexpr double deviations = 5;
    if (gross > 0 && conserves_integral())
      result.checks["balance"] =
          check_of(std::abs(gap.value) / gross, tolerance + deviations * gap.deviation / gross);
  }

  std::optional<LawSolution<dim>> coarser;
  ranks.together([&] { coarser.emplace(*this, flux, n_levels / 2); });
  result.checks["levels"] = check_of(level_error(*coarser, claim.comparison, size), tolerance);
  std::vector<AuditCheck> of_root;
  ranks.on_root([&] {
    result.lost = find_lost_spots(this->coefficients, boundary, Features(solution->spots), size, size,
                                  tolerance, for_checks);
    of_root = {check_of(result.lost.error, tolerance / 2), check_by_godunov(*solution, boundary, tolerance)};
  });
  of_root = ranks.from_first(of_root);
  std::tie(result.checks["features"], result.checks["godunov"]) = std::pair(of_root[0], of_root[1]);
  result.lost = {ranks.from_first(result.lost.on_inflow), {}, of_root[0].figure};
  result.is_complete = found && ranks.max(for_checks.has_passed() ? 1 : 0) == 0;

  const double fineness = 1 / std::pow(n_levels, 2);
  const QuantitySource<dim> source{
      *this,
      this->coefficients,
      rule,
      [&](const Points<dim> &points) { return solution->at(points); },
      {fineness, std::pow(fineness, 0.75) / 10},
      [&](const int id, const double wanted, const Random &stream, const Deadline &deadline) {
        return boundary_totals(rule, id, wanted, stream, deadline);
      },
      [&](const Node &node, const double u) { return carried(node, u); },
      [&](const Comparison<dim> &support, const double own_size, double, const Deadline &) {
        return std::optional(level_error(*coarser, support, own_size) / 2);
      }};
  measure_quantities(source, claim, random.stream(4), for_checks, summary, result);
  return result;
}

template <int dim>
std::unique_ptr<const Equation<dim>> ConservationLaw<dim>::more_careful(const Audit & /*failed*/,
                                                                        const Demands demands) const
{
  return std::make_unique<const ConservationLaw>(this->domain, this->coefficients, flux.datum,
                                                 this->communicator, demands);
}

template class ConservationLaw<2>;
template class ConservationLaw<3>;
} // namespace lsnn
