#include "verification/totals.h"

#include "transport/kinetics.h"
#include "transport/sides.h"

namespace lsnn
{
namespace
{
/** Of the facets with these ids, the middle of the one that is nearest to the mean of them all. */
template <int dim>
Vertex place_of_label(const Domain<dim> &domain, const std::vector<int> &ids)
{
  if (domain.wells.count(ids[0]) > 0)
    return domain.wells.at(ids[0]);
  const Boundary<dim> &boundary = domain.boundary();
  Points<dim> middles;
  Vertex mean{};
  for (const Facet<dim> &facet : boundary.facets())
    if (std::binary_search(ids.begin(), ids.end(), facet.id)) {
      middles.push_back(facet.center());
      mean = between(mean, 1. / middles.size(), boundary.to_frame(facet.center()));
    }
  const auto distance = [&](const Point<dim> &x) { return norm(difference(boundary.to_frame(x), mean)); };
  return to_vertex(*std::min_element(middles.begin(), middles.end(), [&](const auto &a, const auto &b) {
    return distance(a) < distance(b);
  }));
}
} // namespace

template <int dim>
std::optional<BoundaryTotals> measure_boundary(const Transport<dim> &transport, const BoundaryRule<dim> &rule,
                                               const int id, const TrueError &seen, const double precision,
                                               const Random &random, const Deadline &deadline)
{
  using Nodes = std::vector<typename BoundaryRule<dim>::Node>;
  using Values = Cubature::Values;
  enum Function : std::size_t { flux, flux_size, flow, flow_size, other_flow, other_size, outflow };

  // `other` is all the flow that does not bring inflow values. This needs no streamline, and so can be finer.
  const auto given = [&](const Nodes &nodes) {
    Points<dim> points;
    for (const auto &node : nodes)
      if (node.enters)
        points.push_back(node.point);
    std::vector<double> values;
    transport.coefficients.inflow_on(id).unchecked(points, values);
    std::vector<Values> result;
    auto value = values.begin();
    for (const auto &node : nodes)
      if (node.enters) {
        const double carried = *value++ * node.flow;
        result.push_back({carried, std::abs(carried), node.flow, -node.flow});
      } else
        result.push_back({0, 0, 0, 0, node.flow, std::abs(node.flow)});
    return result;
  };
  const double fine = precision / 8;
  // Where inflow values of 0 meet others, rounding lets a trace of those in, which is not worth resolving.
  const auto least_given = [&](const double entering) {
    return seen.mean_size * std::max(1e-6 * entering, rule.negligible_flow());
  };
  const auto given_aims = [&](const Values &rough) {
    const double of_flow = fine * std::max(rough[flow_size] + rough[other_size], rule.negligible_flow());
    return Values{fine * std::max(net_size(rough[flux], rough[flux_size]), least_given(rough[flow_size])), 0,
                  of_flow, 0, of_flow};
  };
  const auto in =
      rule.integrate(id, given, given_aims, std::min(fine, 1e-3), random.stream(0), deadline.share(0.3));

  // Here `flow` is that of the fluid which is reached, and leaves through an open side.
  const auto traced = [&](const Nodes &nodes) {
    const auto is_traced = [](const auto &node) { return !node.enters && std::abs(node.flow) > 0; };
    Points<dim> points;
    for (const auto &node : nodes)
      if (is_traced(node))
        points.push_back(node.inside);
    Course course;
    course.upstream_size = seen.range.size();
    const std::vector<Trace<dim>> traces = transport.streamlines.trace(points, course);
    std::vector<Values> result(nodes.size());
    auto trace = traces.begin();
    for (std::size_t i = 0; i < nodes.size(); ++i)
      if (is_traced(nodes[i])) {
        const double rate = nodes[i].flow, carried = trace++->solution() * rate;
        const bool counts = nodes[i].is_open && std::isfinite(carried);
        result[i] = {carried, std::abs(carried), counts ? rate : 0,   0,
                     rate,    std::abs(rate),    counts ? carried : 0};
      }
    return result;
  };
  // What is left of a reactant that has been used up is noise, which no number of points resolves.
  const double least_traced = transport.coefficients.kinetics ? least_reacting_share * seen.range.size() : 0;
  const auto traced_aims = [&](const Values &rough) {
    return rough[other_size] < rule.negligible_flow()
               ? Values{}
               : Values{precision * std::max(net_size(rough[flux], rough[flux_size]),
                                             least_traced * rough[other_size]),
                        0, precision * rough[other_size], 0, precision * rough[other_size]};
  };
  const auto out =
      in ? rule.integrate(id, traced, traced_aims, std::min(precision, 1e-3), random.stream(1), deadline)
         : std::nullopt;
  if (!out)
    return std::nullopt;

  // The flow is known better than these points show it. With that, a constant's flux is its
  // value times the flow.
  const Estimate sampled = (*out)[other_size];
  const double ratio =
      sampled.value > 0 && (*in)[other_size].value > 0 ? (*in)[other_size].value / sampled.value : 1;
  const auto corrected = [&](const Estimate &sum, const double noise) {
    return Estimate{ratio * sum.value, std::hypot(sum.deviation, (1 - ratio) * sum.value, noise)};
  };

  const double rounding = 1e3 * transport.domain.boundary().surface().tolerance();
  const double traced_size = std::max((*out)[flux_size].value, least_traced * sampled.value),
               noise = transport.streamlines.accuracy().value * traced_size;
  return BoundaryTotals{
      (*in)[flow].value + (*in)[other_flow].value,
      (*in)[flux] + Estimate{0, rounding * (*in)[flux_size].value},
      corrected((*out)[flux], noise),
      std::max((*in)[flux_size].value, (*in)[flow_size].value > 0 || sampled.value < rule.negligible_flow()
                                           ? least_given((*in)[flow_size].value)
                                           : 0),
      traced_size,
      corrected((*out)[outflow], noise),
      corrected((*out)[flow], 0) + (*in)[flow],
      corrected((*out)[flow], 0)};
}

double Totals::relative_deviation() const
{
  const auto share = [](const Estimate &figure, const double size) {
    return size > 0 ? figure.deviation / size : 0;
  };
  double largest = std::max(share(volume.integral, volume.integral_size),
                            share(volume.production, volume.production_size));
  for (const auto &[id, boundary] : boundaries)
    largest = std::max(largest, share(boundary.given_flux + boundary.traced_flux,
                                      boundary.given_size + boundary.traced_size));
  return largest;
}

template <int dim>
std::optional<Totals> measure_totals(const Transport<dim> &transport, const BoundaryRule<dim> &rule,
                                     const TrueError &seen, const double precision, const Random &random,
                                     const Deadline &deadline)
{
  Totals totals;
  for (const Facet<dim> &facet : transport.domain.boundary().facets())
    totals.boundaries.try_emplace(facet.id);
  for (const auto &[id, place] : transport.domain.wells)
    totals.boundaries.try_emplace(id);
  Course course;
  course.upstream_size = seen.range.size();
  course.least_size = seen.mean_size;
  const auto volume = integrate_volume(transport, course, precision, random.stream(0), deadline.share(0.6));
  if (!volume)
    return std::nullopt;
  totals.volume = *volume;
  for (auto &[id, boundary] : totals.boundaries) {
    const auto measured = measure_boundary(transport, rule, id, seen, precision, random.stream(1), deadline);
    if (!measured)
      return std::nullopt;
    boundary = *measured;
  }
  return totals;
}

template <int dim>
void record_totals(const Totals &totals, const Domain<dim> &domain, Summary &summary)
{
  for (const auto &[group, ids] : domain.boundary_groups()) {
    Estimate flux;
    double flow = 0;
    for (const int id : ids) {
      const BoundaryTotals &part = totals.boundaries.at(id);
      flux += part.given_flux + part.traced_flux;
      flow += part.flow;
    }
    const Vertex place = place_of_label(domain, ids);
    summary.boundaries[boundary_name(domain, group)] = {
        flow, flux.value, flux.deviation, {}, {place.begin(), place.begin() + dim}};
  }
  Estimate inflow, outflow;
  for (const auto &[id, boundary] : totals.boundaries) {
    inflow += -boundary.given_flux;
    outflow += boundary.outflow;
  }
  const VolumeTotals &volume = totals.volume;
  summary.integral = volume.integral.value;
  summary.integral_uncertainty = volume.integral.deviation;
  summary.balance = {inflow.value,     outflow.value,     volume.production.value,
                     inflow.deviation, outflow.deviation, volume.production.deviation};
}

template std::optional<Totals> measure_totals(const Transport<2> &, const BoundaryRule<2> &,
                                              const TrueError &, double, const Random &, const Deadline &);
template std::optional<Totals> measure_totals(const Transport<3> &, const BoundaryRule<3> &,
                                              const TrueError &, double, const Random &, const Deadline &);
template std::optional<BoundaryTotals> measure_boundary(const Transport<2> &, const BoundaryRule<2> &, int,
                                                        const TrueError &, double, const Random &,
                                                        const Deadline &);
template std::optional<BoundaryTotals> measure_boundary(const Transport<3> &, const BoundaryRule<3> &, int,
                                                        const TrueError &, double, const Random &,
                                                        const Deadline &);
template void record_totals(const Totals &, const Domain<2> &, Summary &);
template void record_totals(const Totals &, const Domain<3> &, Summary &);
} // namespace lsnn
