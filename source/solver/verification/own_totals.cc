#include "verification/own_totals.h"

#include "transport/sides.h"

#include <deal.II/base/quadrature_lib.h>

namespace lsnn
{
namespace
{
template <int dim>
std::optional<double> sampled_flux(const BoundaryRule<dim> &rule, const int id,
                                   const TiledFunction<dim> &solution, const double precision,
                                   const Deadline &deadline)
{
  const auto integrand = [&](const std::vector<typename BoundaryRule<dim>::Node> &nodes) {
    Points<dim> points;
    for (const auto &node : nodes)
      if (!node.enters)
        points.push_back(node.inside);
    const std::vector<double> values = solution.anywhere(coordinates_of(points));
    std::vector<Cubature::Values> result;
    auto value = values.begin();
    for (const auto &node : nodes) {
      const double flux = node.enters ? 0 : *value++ * node.flow;
      result.push_back({flux, std::abs(flux), node.enters ? 0 : std::abs(node.flow)});
    }
    return result;
  };
  const auto aims = [&](const Cubature::Values &rough) {
    return Cubature::Values{rough[2] > rule.negligible_flow() ? precision * rough[1] : 0};
  };
  const auto sums = rule.integrate(id, integrand, aims, precision, Random(0), deadline);
  return sums ? std::optional((*sums)[0].value) : std::nullopt;
}

/** For each of the ascending ids, where the inflow values do not hold. */
template <int dim>
std::vector<double> element_fluxes(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                                   const std::vector<int> &ids)
{
  const dealii::QGauss<dim - 1> gauss(*solution.degree + 2);
  // Data on cells have two values on a face, and the inner one counts.
  constexpr double depth = 1e-7;
  TilePoints<dim> places;
  std::vector<Tensor<1, dim>> normals;
  for (unsigned int t = 0; t < solution.tiles.size(); ++t)
    for (unsigned int face = 0; face < 2 * dim; ++face)
      for (unsigned int q = 0; q < gauss.size() && solution.tiles[t].has_boundary_face(face); ++q) {
        Point<dim> unit;
        for (unsigned int d = 0, k = 0; d < dim; ++d)
          unit[d] = d == face / 2 ? std::abs(face % 2 - depth) : gauss.point(q)[k++];
        places.push_back({t, unit});
        normals.push_back(gauss.weight(q) * solution.tiles[t].face_normal(face, unit));
      }
  std::vector<double> fluxes(ids.size());
  transport.communicator.together([&] {
    const Points<dim> points = map_points(solution.tiles, places);
    const std::vector<double> values = solution.values(places);
    const std::vector<Tensor<1, dim>> velocity = transport.coefficients.unchecked_velocity_at(points);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Facet<dim> &facet = transport.domain.boundary().facet_at(points[i], normals[i]);
      if (const double flow = velocity[i] * normals[i];
          std::isfinite(flow) && (facet.side == Side::periodic || (facet.side == Side::open && flow > 0)))
        fluxes[std::lower_bound(ids.begin(), ids.end(), facet.id) - ids.begin()] += flow * values[i];
    }
  });
  transport.communicator.sum(fluxes);
  return fluxes;
}

template <int dim>
double element_integral(const TiledFunction<dim> &solution, const Communicator &communicator)
{
  const dealii::QGauss<dim> gauss(*solution.degree + 1);
  double sum = 0;
  TilePoints<dim> places(gauss.size());
  for (unsigned int t = 0; t < solution.tiles.size(); ++t) {
    for (unsigned int q = 0; q < gauss.size(); ++q)
      places[q] = {t, gauss.point(q)};
    const std::vector<double> values = solution.values(places);
    for (unsigned int q = 0; q < gauss.size(); ++q)
      sum += gauss.weight(q) * std::abs(dealii::determinant(solution.tiles[t].tangents(gauss.point(q)))) *
             values[q];
  }
  return communicator.sum(sum);
}

} // namespace

template <int dim>
double integral_of_error(const Transport<dim> &transport, const Comparison<dim> &comparison)
{
  const std::vector<double> densities = transport.coefficients.pore_densities(comparison.points);
  std::vector<Sum> own(2);
  for (std::size_t i = 0; i < comparison.values.size(); ++i) {
    own[0] += densities[i] * comparison.weights[i];
    if (!std::isnan(comparison.reference[i]))
      own[1] += densities[i] * comparison.weights[i] * (comparison.values[i] - comparison.reference[i]);
  }
  const std::vector<double> sums = transport.communicator.totals(own);
  return sums[0] > 0 ? transport.pore_volume() * sums[1] / sums[0] : 0;
}

template <int dim>
void record_own_totals(const Transport<dim> &transport, const BoundaryRule<dim> &rule, const Totals &totals,
                       const TiledFunction<dim> &solution, const Comparison<dim> &comparison,
                       const double precision, const Deadline &deadline, Summary &summary)
{
  // Without an exact rule, the result's integral is the true one plus that of the error,
  // which has been sampled.
  if (solution.is_traced) {
    summary.integral_from_solution = summary.integral;
    for (auto &[name, boundary] : summary.boundaries)
      boundary.flux_from_solution = boundary.flux;
    return;
  }
  const bool has_rule = solution.degree && !transport.coefficients.faces;
  summary.integral_from_solution =
      has_rule && summary.unreached == 0.
          ? element_integral(solution, transport.communicator)
          : totals.volume.integral.value + integral_of_error(transport, comparison);

  std::vector<int> ids;
  for (const auto &[id, boundary] : totals.boundaries)
    ids.push_back(id);
  const std::vector<double> of_elements =
      has_rule ? element_fluxes(transport, solution, ids) : std::vector<double>();
  std::map<int, double> fluxes;
  for (std::size_t k = 0; k < ids.size(); ++k)
    fluxes[ids[k]] =
        totals.boundaries.at(ids[k]).given_flux.value +
        (has_rule            ? of_elements[k]
         : solution.anywhere ? sampled_flux(rule, ids[k], solution, precision, deadline).value_or(NAN)
                             : NAN);
  for (const auto &[group, members] : transport.domain.boundary_groups()) {
    double flux = 0;
    for (const int id : members)
      flux += fluxes.at(id);
    if (!std::isnan(flux))
      summary.boundaries[boundary_name(transport.domain, group)].flux_from_solution = flux;
  }
}

template double integral_of_error(const Transport<2> &, const Comparison<2> &);
template double integral_of_error(const Transport<3> &, const Comparison<3> &);
template void record_own_totals(const Transport<2> &, const BoundaryRule<2> &, const Totals &,
                                const TiledFunction<2> &, const Comparison<2> &, double, const Deadline &,
                                Summary &);
template void record_own_totals(const Transport<3> &, const BoundaryRule<3> &, const Totals &,
                                const TiledFunction<3> &, const Comparison<3> &, double, const Deadline &,
                                Summary &);
} // namespace lsnn
