#include "audit/audit.h"

#include "audit/retracing.h"
#include "base/format.h"
#include "symbolic/calculus.h"
#include "symbolic/enclosure.h"
#include "transport/face_data.h"
#include "verification/verifier.h"

namespace lsnn
{
namespace
{

/**
 * By the divergence theorem, outflow - inflow is the integral of f - gamma u + u div(beta). Fluid that is not
 * accounted for itself, since it crosses walls, stays unreached or comes from a pole, may carry
 * any value of u. The conservative form has no term with the divergence.
 */
template <int dim>
AuditCheck check_balance(const Coefficients<dim> &data, const Totals &totals, const TrueError &error,
                         const double tolerance)
{
  Estimate gap = -(totals.volume.production + totals.volume.stretching), fluid = -totals.volume.divergence;
  double size = totals.volume.production_size + std::abs(totals.volume.stretching.value);
  for (const auto &[id, boundary] : totals.boundaries) {
    gap += boundary.outflow + boundary.given_flux;
    fluid += boundary.reached_flow;
    size += (boundary.given_size + boundary.traced_size) / 2;
  }
  constexpr double deviations = 5;
  const bool is_all_kept =
      data.is_conservative && error.unreached_share == 0 && (data.faces || !data.is_computed_flow);
  const double stray =
      is_all_kept ? 0 : std::abs(fluid.value) + (data.faces ? data.faces->field.total_imbalance : 0);
  const double room = deviations * gap.deviation + stray * error.range.size();
  return size > 0 ? check_of(std::abs(gap.value) / size, tolerance + room / size) : check_of(0, tolerance);
}

/**
 * The largest net flow through the walls that were not named, in any box of a coarse lattice, over
 * all that enters.
 */
template <int dim>
AuditCheck check_walls(const Coefficients<dim> &data, const Boundary<dim> &boundary)
{
  // The points halfway between a facet's middle and its corners integrate a linear flow exactly.
  Points<dim> points;
  for (const Facet<dim> &facet : boundary.facets())
    for (const Point<dim> &corner : facet.corners)
      points.push_back(corner + (facet.center() - corner) / 2 + boundary.hair_inside(facet));
  const std::vector<Tensor<1, dim>> velocity = data.unchecked_velocity_at(points);
  std::map<std::array<long, 4>, double> net;
  double entering = 0, largest = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Facet<dim> &facet = boundary.facets()[i / dim];
    const double flow = velocity[i] * facet.normal * facet.measure() / dim;
    if (!std::isfinite(flow) || facet.side == Side::periodic)
      continue;
    entering += std::max(-flow, 0.);
    const Vertex x = boundary.to_frame(facet.center());
    if (facet.side == Side::wall && data.walls.count(facet.id) == 0)
      net[{facet.id, std::lround(x[0]), std::lround(x[1]), std::lround(x[2])}] += flow;
  }
  for (const auto &[place, flow] : net)
    largest = std::max(largest, -flow);
  constexpr double real_share = 0.15;
  return check_of(entering > 0 ? largest / entering : 0, real_share);
}

/** What the maximum principle allows, from the bounds of the data. */
template <int dim>
Enclosure allowed_range(const Coefficients<dim> &data, const Boundary<dim> &boundary)
{
  const auto bounds_of = [&](const Coefficient<dim> &datum) {
    if (datum.formula() == nullptr)
      return Enclosure{-HUGE_VAL, HUGE_VAL};
    const Enclosure bounds =
        enclose(*datum.formula(), {to_vertex(boundary.lower()), to_vertex(boundary.upper())});
    // Beyond a curved side, an array is extrapolated by a quarter of a cell.
    const double margin = datum.has_arrays() && !boundary.is_box() ? (bounds.upper - bounds.lower) / 4 : 0;
    return Enclosure{bounds.lower - margin, bounds.upper + margin};
  };
  if ((data.is_conservative && data.velocity_may_jump) || data.kinetics)
    return {-HUGE_VAL, HUGE_VAL};
  const Enclosure g = bounds_of(data.inflow_values), f = bounds_of(data.posed_source),
                  gamma = bounds_of(data.faces ? data.posed_reaction : data.reaction);
  // The bound of sign * u, from those of sign * g and sign * f.
  const auto highest = [&](const double given, const double source) {
    if (source <= 0 && (given <= 0 || gamma.lower >= 0))
      return gamma.lower == 0 && gamma.upper == 0 ? given : std::max(given, 0.);
    return gamma.lower > 0 ? std::max(given, source / gamma.lower) : HUGE_VAL;
  };
  return {-highest(-g.lower, -f.lower), highest(g.upper, f.upper)};
}

template <int dim>
bool has_stepwise_velocity(const Coefficients<dim> &data)
{
  return std::any_of(data.velocity.begin(), data.velocity.end(), [](const Coefficient<dim> &component) {
    return component.formula() != nullptr && may_jump(*component.formula());
  });
}
} // namespace

std::string Audit::failure() const
{
  const std::map<std::string, const char *> causes{
      {"streamlines", "streamlines that were followed a second way give a solution that is %.2g off"},
      {"features", "the data have thin features that were not followed, and that may add an error of %.2g"},
      {"balance", "what leaves is off by the share %.2g from what enters and is made"},
      {"quantities", "streamlines that were followed a second way put a quantity %.2g of its tolerance off"},
      {"godunov", "Godunov's scheme gives a solution that is %.2g of the range off"},
      {"levels", "front tracking with half of the levels gives a solution that is %.2g off"},
      {"walls", "the share %.2g of the inflow comes through what was taken for a wall"},
      {"range", "the solution along characteristics is %.2g of its size beyond what the data allow"}};
  for (const auto &[name, check] : checks)
    if (!check.passed)
      return "the audit failed: " + format(causes.at(name), check.figure);
  return "";
}

template <int dim>
Audit audit(const Coefficients<dim> &data, const Transport<dim> &transport, const Comparison<dim> &comparison,
            const TrueError &error, const std::optional<Totals> &totals, const double tolerance,
            const Random &random, const Deadline &deadline)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const Communicator &communicator = transport.communicator;
  const double size = error.size > 0 ? error.size : 1;
  // An offset must not hide a difference, but noise is no difference.
  const double scale = std::max(std::min(size, variation_allowance * error.variation),
                                std::min(size, 10 * transport.noise() * size / tolerance));
  Audit result;

  const Retracing retracing =
      retrace(data, transport, comparison, size, scale, tolerance, random, deadline.share(0.7));
  if (const AuditCheck check = check_of(retracing.error, tolerance / 2);
      retracing.is_complete || !check.passed)
    result.checks["streamlines"] = check;

  // A jump of the normal speed adds a term to the balance that points cannot measure.
  if (totals)
    if (const AuditCheck balance = check_balance(data, *totals, error, tolerance);
        balance.passed || data.is_conservative || data.faces ||
        !(retracing.has_met_jump || has_stepwise_velocity(data)))
      result.checks["balance"] = balance;

  const Enclosure allowed = allowed_range(data, boundary);
  result.checks["range"] =
      check_of(error.range.empty()
                   ? 0
                   : std::max({0., allowed.lower - error.range.least, error.range.greatest - allowed.upper}) /
                         std::max(error.range.size(), 1e-300),
               tolerance + transport.noise());

  std::vector<AuditCheck> of_root;
  communicator.on_root([&] {
    std::vector<TurnedBox> listed = transport.survey.in_volume;
    listed.insert(listed.end(), transport.survey.on_inflow.begin(), transport.survey.on_inflow.end());
    result.lost = find_lost_spots(data, boundary, Features(listed), size, scale, tolerance, deadline);
    of_root = {check_of(result.lost.error, tolerance / 2),
               data.faces ? AuditCheck() : check_walls(data, boundary)};
  });
  of_root = communicator.from_first(of_root);
  std::tie(result.checks["features"], result.checks["walls"]) = std::pair(of_root[0], of_root[1]);
  if (data.faces && !data.is_conservative)
    result.checks["flows"] = check_of(data.faces->field.imbalance_share(), FaceField::largest_imbalance);
  result.totals_deviation = totals ? totals->relative_deviation() : 0;
  result.lost = {communicator.from_first(result.lost.on_inflow),
                 communicator.from_first(result.lost.in_volume), of_root[0].figure};
  result.is_complete =
      retracing.is_complete && totals && communicator.max(deadline.has_passed() ? 1 : 0) == 0;
  return result;
}

template Audit audit(const Coefficients<2> &, const Transport<2> &, const Comparison<2> &, const TrueError &,
                     const std::optional<Totals> &, double, const Random &, const Deadline &);
template Audit audit(const Coefficients<3> &, const Transport<3> &, const Comparison<3> &, const TrueError &,
                     const std::optional<Totals> &, double, const Random &, const Deadline &);
} // namespace lsnn
