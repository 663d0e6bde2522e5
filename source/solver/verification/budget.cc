// If div(beta) = 0, the equation integrates to: outflow - inflow = integral of f - gamma u. All three are
// computed apart from each other, so that their sum tests the result.

#include "verification/budget.h"

#include "transport/facet_flows.h"
#include "transport/sides.h"

#include <deal.II/base/quadrature_lib.h>

namespace lsnn
{
/** A quadrature rule, with the result's values. */
template <int dim>
struct WeightedValues {
  Points<dim> points;
  std::vector<double> weights, values;
  /** On the boundary: each point's facet, and its normal times its weight. */
  std::vector<const Facet<dim> *> facets;
  std::vector<Tensor<1, dim>> normals;
};

namespace
{
/** In the frame, the size of the boundary's pieces: a jump is placed to half of it. */
template <int dim>
constexpr double piece_size = dim == 2 ? 2. / 2048 : 2. / 48;

/** Halves a facet's edges until it is small, and small against the thin features that it meets. */
template <int dim>
void cover_facet(const Facet<dim> &piece, const Facet<dim> &whole, const Transport<dim> &transport,
                 WeightedValues<dim> &rule)
{
  constexpr double across_feature = 32, finest = dim == 2 ? 1e-8 : 1e-3;
  const Box bounds = transport.domain.boundary().bounds_in_frame(piece);
  double wanted = piece_size<dim>;
  transport.features.for_each_near(bounds, [&](const std::size_t i, const TurnedBox &) {
    wanted = std::min(
        wanted, std::max(transport.features.boxes[i].extent.shortest_side(dim) / across_feature, finest));
  });
  if (bounds.longest_side() <= wanted) {
    append_middles(piece, 1, rule.points);
    rule.facets.push_back(&whole);
    return rule.normals.push_back(piece.measure() * piece.normal);
  }
  Facet<dim> part = piece;
  for (int k = 0; k < (dim == 2 ? 2 : 4); ++k) {
    for (int c = 0; c < dim; ++c)
      part.corners[c] =
          piece.corners[c] + (piece.corners[k < dim ? k : (c + 1) % dim] - piece.corners[c]) / 2;
    cover_facet(part, whole, transport, rule);
  }
}

template <int dim>
WeightedValues<dim> network_on_boundary(const Transport<dim> &transport, const Network &network)
{
  const std::vector<Facet<dim>> &facets = transport.domain.boundary().facets();
  WeightedValues<dim> rule;
  for (std::size_t f = transport.communicator.rank(); f < facets.size(); f += transport.communicator.size())
    if (facets[f].side != Side::wall)
      cover_facet(facets[f], facets[f], transport, rule);
  rule.values = network.values(coordinates_of(rule.points));
  return rule;
}

template <int dim>
WeightedValues<dim> elements_on_boundary(const Boundary<dim> &boundary, const TiledFunction<dim> &solution)
{
  const dealii::QGauss<dim - 1> gauss(*solution.degree + 2);
  // Data on cells have two values on a face, and the inner one counts.
  constexpr double depth = 1e-7;
  WeightedValues<dim> rule;
  TilePoints<dim> places;
  for (unsigned int t = 0; t < solution.tiles.size(); ++t)
    for (unsigned int face = 0; face < 2 * dim; ++face)
      for (unsigned int q = 0; q < gauss.size() && solution.tiles[t].has_boundary_face(face); ++q) {
        Point<dim> unit;
        for (unsigned int d = 0, k = 0; d < dim; ++d)
          unit[d] = d == face / 2 ? std::abs(face % 2 - depth) : gauss.point(q)[k++];
        const Point<dim> point = solution.tiles[t].map(unit);
        const Tensor<1, dim> normal = gauss.weight(q) * solution.tiles[t].face_normal(face, unit);
        if (const Facet<dim> &facet = boundary.facet_at(point, normal); facet.side != Side::wall) {
          places.push_back({t, unit});
          rule.points.push_back(point);
          rule.facets.push_back(&facet);
          rule.normals.push_back(normal);
        }
      }
  rule.values = solution.values(places);
  return rule;
}

template <int dim>
WeightedValues<dim> in_domain(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                              const Comparison<dim> &comparison, const bool is_all_reached)
{
  WeightedValues<dim> rule;
  if (!is_all_reached) {
    for (std::size_t i = 0; i < comparison.points.size(); ++i)
      if (!is_unreached(comparison.reference[i]) && comparison.weights[i] > 0) {
        rule.points.push_back(comparison.points[i]);
        rule.weights.push_back(comparison.weights[i]);
        rule.values.push_back(comparison.values[i]);
      }
    return rule;
  }
  TilePoints<dim> places;
  if (solution.degree) {
    const dealii::QGauss<dim> gauss(*solution.degree + 1);
    for (unsigned int t = 0; t < solution.tiles.size(); ++t)
      for (unsigned int q = 0; q < gauss.size(); ++q) {
        places.push_back({t, gauss.point(q)});
        rule.weights.push_back(gauss.weight(q) *
                               std::abs(dealii::determinant(solution.tiles[t].tangents(gauss.point(q)))));
      }
  } else {
    // These need no streamline, and so are cheap.
    constexpr double n_lines = dim == 2 ? 3000 : 8000;
    Samples<dim> samples = LineSampler<dim>(solution, transport).draw(n_lines, Random(0));
    places = std::move(samples.places);
    rule.weights = std::move(samples.weights);
  }
  rule.points = map_points(solution.tiles, places);
  rule.values = solution.values(places);
  return rule;
}

constexpr std::size_t budget_batch = 4096;

/** The volume, the integral and the production. Returns false if time ran out. */
template <int dim>
bool add_volume_sums(const WeightedValues<dim> &rule, const Coefficients<dim> &coefficients,
                     const Deadline &deadline, std::vector<double> &sums)
{
  const auto add = [&](const std::size_t first, const std::size_t count) {
    const Points<dim> points(&rule.points[first], &rule.points[first] + count);
    const std::vector<double> source = coefficients.source.at(points),
                              reaction = coefficients.reaction.at(points);
    for (std::size_t k = 0; k < count; ++k) {
      const double weight = rule.weights[first + k], u = rule.values[first + k];
      sums[0] += weight;
      sums[1] += weight * u;
      sums[2] += weight * (source[k] - reaction[k] * u);
    }
  };
  return deadline.pace(rule.points.size(), budget_batch, add) == rule.points.size();
}

/**
 * Inflow and outflow, then the flow and the flux for each of `ids`, and last the integral of |beta.n|.
 * Returns false if time ran out.
 */
template <int dim>
bool add_boundary_sums(const WeightedValues<dim> &rule, const Transport<dim> &transport,
                       const std::vector<int> &ids, const Deadline &deadline, std::vector<double> &sums)
{
  const auto add = [&](const std::size_t first, const std::size_t count) {
    const Points<dim> points(&rule.points[first], &rule.points[first] + count);
    const std::vector<Tensor<1, dim>> velocity = transport.coefficients.unchecked_velocity_at(points);
    std::vector<std::size_t> entering;
    Points<dim> feet;
    for (std::size_t k = 0; k < count; ++k)
      if (const Facet<dim> &facet = *rule.facets[first + k];
          facet.side == Side::open && flows_in(velocity[k], rule.normals[first + k])) {
        entering.push_back(k);
        const double height =
            transport.domain.is_curved() ? 0 : (facet.corners[0] - points[k]) * facet.normal;
        feet.push_back(transport.domain.boundary().snapped(points[k] + height * facet.normal));
      }
    std::vector<double> values(&rule.values[first], &rule.values[first] + count), given;
    transport.coefficients.inflow_values.unchecked(feet, given);
    for (std::size_t j = 0; j < entering.size(); ++j)
      values[entering[j]] = std::isfinite(given[j]) ? given[j] : values[entering[j]];

    for (std::size_t k = 0; k < count; ++k) {
      const Facet<dim> &facet = *rule.facets[first + k];
      const double flow = velocity[k] * rule.normals[first + k];
      if (!std::isfinite(flow))
        continue;
      const std::size_t place = 2 + 2 * (std::lower_bound(ids.begin(), ids.end(), facet.id) - ids.begin());
      sums[flow < 0 ? 0 : 1] += facet.side == Side::open ? std::abs(flow) * values[k] : 0;
      sums.back() += std::abs(flow);
      sums[place] += flow;
      sums[place + 1] += flow * values[k];
    }
  };
  return deadline.pace(rule.points.size(), budget_batch, add) == rule.points.size();
}
} // namespace

template <int dim>
double add_budget(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                  const Network *const network, const Comparison<dim> &comparison, const Deadline &deadline,
                  Summary &summary)
{
  const Communicator &communicator = transport.communicator;
  const Boundary<dim> &boundary = transport.domain.boundary();
  if ((network == nullptr && !solution.degree) || communicator.max(deadline.has_passed() ? 1 : 0) > 0)
    return 0;
  std::set<int> distinct;
  for (const Facet<dim> &facet : boundary.facets())
    distinct.insert(facet.id);
  const std::vector<int> ids(distinct.begin(), distinct.end());

  const double unreached = summary.unreached.value_or(0);
  const WeightedValues<dim> inside = in_domain(transport, solution, comparison, unreached == 0);
  std::vector<double> in_volume(3), on_boundary(3 + 2 * ids.size());
  bool is_in_time = false;
  communicator.together([&] {
    is_in_time = add_volume_sums(inside, transport.coefficients, deadline, in_volume) &&
                 add_boundary_sums(network != nullptr ? network_on_boundary(transport, *network)
                                                      : elements_on_boundary(boundary, solution),
                                   transport, ids, deadline, on_boundary);
  });
  communicator.sum(in_volume);
  communicator.sum(on_boundary);
  if (communicator.min(is_in_time ? 1 : 0) == 0 || !(in_volume[0] > 0))
    return 0;

  // The sum of random weights is only nearly the volume.
  const double factor = (1 - unreached) * transport.domain.volume() / in_volume[0];
  summary.integral = factor * in_volume[1];
  summary.balance = {on_boundary[0], on_boundary[1], factor * in_volume[2]};
  double net_flow = 0;
  for (std::size_t k = 0; k < ids.size(); ++k) {
    summary.boundaries[boundary_name(transport.domain, ids[k])] = {on_boundary[2 + 2 * k],
                                                                   on_boundary[3 + 2 * k]};
    net_flow += on_boundary[2 + 2 * k];
  }

  // An interpolated flow loses up to this share of its fluid. One that loses more has a divergence.
  constexpr double leakage = 0.005;
  const auto [in, out, made] = *summary.balance;
  const double size = std::max({std::abs(in), std::abs(out), std::abs(made)});
  return std::abs(net_flow) <= leakage * on_boundary.back() && size > 0 ? std::abs(out - in - made) / size
                                                                        : 0;
}

template double add_budget(const Transport<2> &, const TiledFunction<2> &, const Network *,
                           const Comparison<2> &, const Deadline &, Summary &);
template double add_budget(const Transport<3> &, const TiledFunction<3> &, const Network *,
                           const Comparison<3> &, const Deadline &, Summary &);
} // namespace lsnn
