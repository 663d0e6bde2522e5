#include "verification/quantities.h"

#include "base/errors.h"
#include "transport/sides.h"
#include "transport/solution_function.h"
#include "verification/volume_rule.h"

namespace lsnn
{
namespace
{
constexpr const char *quantities_entry = "Quantities/Definitions";

/** Shares of the tolerance: the standard deviation that is aimed at, and the largest that meets it. */
constexpr double aimed_deviation = 0.25, largest_deviation = 1. / 3;

/** A quantity's value, and the integral of its magnitude. */
struct Measurement {
  Estimate estimate;
  double gross;

  /** What its tolerance is a share of. No relative one can be met where the signs cancel wholly. */
  double size() const { return std::max(std::abs(estimate.value), 1e-3 * gross); }
};

/** A point on the boundary is moved just inside. */
template <int dim>
std::optional<Point<dim>> within(const Boundary<dim> &boundary, const Point<dim> &point)
{
  constexpr double typed_rounding = 2e-6;
  if (const Facet<dim> *const facet = boundary.facet_within(point, 100 * boundary.surface().tolerance()))
    for (const Point<dim> &moved :
         {point + boundary.hair_inside(*facet),
          point + typed_rounding / 100 * (facet->center() - point) + boundary.hair_inside(*facet)})
      if (boundary.surface().holds(boundary.to_frame(moved)))
        return moved;
  if (boundary.surface().holds(boundary.to_frame(point)))
    return point;
  const Facet<dim> *const near = boundary.facet_within(point, typed_rounding);
  return near != nullptr ? std::optional(point + (near->corners[0] - point) * near->normal * near->normal +
                                         boundary.hair_inside(*near))
                         : std::nullopt;
}

template <int dim>
class QuantityMeter
{
public:
  using Kind = typename Quantity<dim>::Kind;
  using Values = std::function<std::vector<double>(const Points<dim> &)>;

  QuantityMeter(const QuantitySource<dim> &source, const Claim<dim> &claim, const Quantity<dim> &quantity,
                const Random &random, const Deadline &deadline)
      : source(source), claim(claim), quantity(quantity), communicator(source.region.communicator),
        boundary(source.region.domain.boundary()), random(random), deadline(deadline),
        integrand({"Quantities", quantity.integrand})
  {
    if (quantity.kind == Kind::flux || quantity.kind == Kind::mean)
      ids = source.region.domain.boundary_groups().at(quantity.boundary);
    if (quantity.kind != Kind::integral)
      return;
    communicator.on_root([&] {
      spots = spots_of(integrand.datum, source.data, boundary, quantity.tolerance, deadline.share(0.2),
                       is_searched);
    });
    spots = communicator.all_gather(spots);
    is_searched = communicator.min(is_searched ? 1 : 0) > 0;
  }

  /** None if time runs out. Parts that cancel are measured again, more finely. */
  std::optional<Measurement> measure() const
  {
    constexpr int most_attempts = 3;
    constexpr double largest_gain = 0.02;
    std::optional<Measurement> result;
    double precision = aimed_deviation * quantity.tolerance;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      const std::optional<Measurement> next =
          quantity.kind == Kind::value ? at_point()
          : quantity.kind == Kind::integral
              ? over_volume(source.solution_at, precision, random.stream(attempt))
              : through_boundary(precision, random.stream(attempt));
      result = next ? next : result;
      if (!next || quantity.kind == Kind::value ||
          !(next->estimate.deviation > largest_deviation * quantity.tolerance * next->size()))
        break;
      precision *= std::max(
          0.7 * aimed_deviation * quantity.tolerance * next->size() / next->estimate.deviation, largest_gain);
    }
    return result;
  }

  std::optional<double> of_solution(const Measurement &truth) const
  {
    if (claim.solution.is_traced)
      return truth.estimate.value;
    const Values own = [&](const Points<dim> &points) {
      std::vector<double> values = claim.solution.anywhere(coordinates_of(points));
      const std::vector<double> reference =
          claim.error.unreached_share > 0 ? source.solution_at(points) : values;
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = std::isnan(reference[i]) ? reference[i] : values[i];
      return values;
    };
    const double precision = aimed_deviation * quantity.tolerance;
    if (quantity.kind == Kind::value)
      return own({point()})[0];
    if (quantity.kind != Kind::integral)
      return own_through_boundary(own, precision);
    const std::optional<Measurement> sum = over_volume(own, precision, random);
    return sum ? std::optional(sum->estimate.value) : std::nullopt;
  }

  /** The reference's error on the quantity's support, by the second route. */
  std::optional<double> check() const
  {
    Comparison<dim> support;
    communicator.together([&] { support = sample_support(); });
    std::vector<Sum> own(2);
    for (std::size_t i = 0; i < support.points.size(); ++i)
      if (!std::isnan(support.reference[i])) {
        own[0] += support.weights[i];
        own[1] += support.weights[i] * support.reference[i] * support.reference[i];
      }
    const std::vector<double> sums = communicator.totals(own);
    return sums[1] > 0 ? source.check(support, std::sqrt(sums[1] / sums[0]), quantity.tolerance, deadline)
                       : 0;
  }

  /** Whether the integrand was searched everywhere for thin spots. */
  bool is_searched = true;

private:
  Point<dim> point() const { return within(boundary, quantity.point).value_or(quantity.point); }

  /** On a jump, the values around the point differ, and so make it uncertain. */
  Measurement at_point() const
  {
    const Point<dim> middle = point();
    Points<dim> points{middle};
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      if (const Vertex x = along(boundary.to_frame(middle), source.accuracy.position,
                                 Box::whole_frame(dim).corner(corner));
          boundary.surface().holds(x))
        points.push_back(boundary.to_physical(x));
    std::vector<double> values;
    communicator.together([&] { values = source.solution_at(points); });
    Range around;
    around.include(values);
    constexpr double n_steps = 10;
    return {{values[0], std::hypot(around.width() / 2, n_steps * source.accuracy.value * values[0])}, 0};
  }

  std::optional<Measurement> over_volume(const Values &solution, const double precision,
                                         const Random &stream) const
  {
    Cubature cubature = volume_rule<dim>(source.region, spots, [&](const Points<dim> &points) {
      const std::vector<double> u = integrand.has_unknown() ? solution(points)
                                                            : std::vector<double>(points.size()),
                                densities = source.data.pore_densities(points);
      std::vector<double> values;
      integrand.unchecked(points, u, values);
      std::vector<Cubature::Values> result(points.size());
      for (std::size_t i = 0; i < points.size(); ++i)
        if (std::isfinite(u[i])) {
          if (!std::isfinite(values[i]))
            throw entry_error(quantities_entry,
                              "an integrand is not finite at " + to_string(points[i]) +
                                  format(", where u is %g. if(condition, a, b) can guard it", u[i]));
          result[i] = {densities[i] * values[i], densities[i] * std::abs(values[i])};
        }
      return result;
    });
    cubature.aims = [&](const Cubature::Values &rough) {
      return Cubature::Values{precision * net_size(rough[0], rough[1])};
    };
    cubature.rim = std::min(precision, 1e-3);
    const auto sums = cubature.integrate(communicator, stream, deadline);
    if (!sums)
      return std::nullopt;
    const double gross = std::abs((*sums)[1].value);
    return Measurement{(*sums)[0] + Estimate{0, source.accuracy.value * gross}, gross};
  }

  std::optional<Measurement> through_boundary(const double precision, const Random &stream) const
  {
    Estimate flux, outflow, leaving;
    double given = 0, traced = 0;
    for (const int id : ids) {
      const std::optional<BoundaryTotals> part = source.boundary_totals(id, precision, stream, deadline);
      if (!part)
        return std::nullopt;
      flux += part->given_flux + part->traced_flux;
      outflow += part->outflow;
      leaving += part->leaving;
      given += part->given_size;
      traced += part->traced_size;
    }
    if (quantity.kind == Kind::flux)
      return Measurement{flux, given + traced};
    const double mean = leaving.value > source.rule.negligible_flow() ? outflow.value / leaving.value : NAN;
    return Measurement{{mean, std::hypot(outflow.deviation, mean * leaving.deviation) / leaving.value},
                       traced / leaving.value};
  }

  std::optional<double> own_through_boundary(const Values &solution, const double precision) const
  {
    enum Function : std::size_t { flux, size, outflow, leaving };
    Cubature::Values total{};
    for (const int id : ids) {
      const auto terms = [&](const std::vector<typename BoundaryRule<dim>::Node> &nodes) {
        std::array<Points<dim>, 2> points;
        for (const auto &node : nodes)
          points[node.enters ? 1 : 0].push_back(node.enters ? node.point : node.inside);
        std::array<std::vector<double>, 2> values{solution(points[0]), {}};
        source.data.inflow_on(id).unchecked(points[1], values[1]);
        std::array<std::size_t, 2> next{};
        std::vector<Cubature::Values> result;
        for (const auto &node : nodes) {
          const double carried =
              source.carried(node, values[node.enters ? 1 : 0][next[node.enters ? 1 : 0]++]);
          const bool leaves = node.is_open && !node.enters && std::isfinite(carried);
          result.push_back({carried, std::abs(carried), leaves ? carried : 0, leaves ? node.flow : 0});
        }
        return result;
      };
      const auto aims = [&](const Cubature::Values &rough) {
        return Cubature::Values{precision * rough[size], 0, precision * std::abs(rough[outflow])};
      };
      const auto sums = source.rule.integrate(id, terms, aims, std::min(precision, 1e-3), random, deadline);
      if (!sums)
        return std::nullopt;
      for (std::size_t k = 0; k <= leaving; ++k)
        total[k] += (*sums)[k].value;
    }
    return quantity.kind == Kind::flux ? total[flux] : total[outflow] / total[leaving];
  }

  Comparison<dim> sample_support() const
  {
    constexpr std::size_t n_points = 200;
    Comparison<dim> support;
    const auto add = [&](const Point<dim> &place, const double weight) {
      support.points.push_back(place);
      support.weights.push_back(weight);
    };
    if (communicator.is_root() && quantity.kind == Kind::value)
      add(point(), 1);
    for (std::size_t k = 0; communicator.is_root() && k < ids.size(); k += 1 + ids.size() / 8)
      for (const auto &[node, lot] : source.rule.draw(ids[k], n_points, random))
        if (node.flow > 0)
          add(node.inside, node.flow);
    if (communicator.is_root() && quantity.kind == Kind::integral) {
      for (const Vertex &x : boundary.surface().scattered_points(n_points))
        add(boundary.to_physical(x), 1);
      for (std::size_t k = 0; k < spots.size(); k += 1 + spots.size() / n_points)
        if (const Vertex x = spots[k].at({0.4871, 0.5093, 0.4957}); boundary.surface().holds(x))
          add(boundary.to_physical(x), n_points * spots[k].extent.volume(dim) / (1U << dim));
    }
    support.values = support.reference = source.solution_at(support.points);
    std::vector<double> values;
    integrand.unchecked(support.points, support.reference, values);
    for (std::size_t i = 0; quantity.kind == Kind::integral && i < values.size(); ++i)
      support.weights[i] *= integrand.has_unknown() && std::isfinite(values[i] / support.reference[i])
                                ? std::abs(values[i] / support.reference[i])
                                : 0;
    return support;
  }

  const QuantitySource<dim> &source;
  const Claim<dim> &claim;
  const Quantity<dim> &quantity;
  const Communicator &communicator;
  const Boundary<dim> &boundary;
  const Random random;
  const Deadline deadline;
  const SolutionFunction<dim> integrand;
  std::vector<TurnedBox> spots;
  std::vector<int> ids;
};
} // namespace

template <int dim>
void check_quantities(const Quantities<dim> &quantities, const Domain<dim> &domain)
{
  using Kind = typename Quantity<dim>::Kind;
  for (const auto &[name, quantity] : quantities) {
    const std::string start = "the quantity '" + name + "' ";
    if (!(quantity.tolerance > 0 && quantity.tolerance < HUGE_VAL))
      throw entry_error("Quantities/Tolerance", start + "needs a positive tolerance");
    if (quantity.kind == Kind::value && !within(domain.boundary(), quantity.point))
      throw entry_error(quantities_entry,
                        start + "is at " + to_string(quantity.point) + ", which is outside the domain");
    if ((quantity.kind == Kind::flux || quantity.kind == Kind::mean) &&
        domain.boundary_groups().count(quantity.boundary) == 0)
      throw entry_error(quantities_entry, start +
                                              format("is of the boundary %d, but the mesh has ",
                                                     static_cast<int>(quantity.boundary)) +
                                              list_boundaries(domain));
  }
}

template <int dim>
void measure_quantities(const QuantitySource<dim> &source, const Claim<dim> &claim, const Random &random,
                        const Deadline &deadline, Summary &summary, Audit &audit)
{
  double worst = 0;
  for (const auto &[name, quantity] : claim.quantities) {
    const QuantityMeter<dim> meter(source, claim, quantity, random, deadline);
    const std::optional<Measurement> found = meter.measure();
    const std::string start = "the quantity '" + name + "' ";
    if (!found || std::isnan(found->estimate.value)) {
      audit.doubts.push_back(start + (!found ? "could not be measured within the time limit"
                                      : quantity.kind == Quantity<dim>::Kind::mean
                                          ? "has no value, since nothing leaves there"
                                          : "has no value, since nothing reaches its point"));
      continue;
    }
    const std::optional<double> error = meter.check(), own = meter.of_solution(*found);
    summary.quantities[name] = {found->estimate.value, found->estimate.deviation, quantity.tolerance,
                                own && std::isfinite(*own) ? own : std::nullopt};
    audit.is_complete = audit.is_complete && error;
    worst = std::max(worst, error.value_or(0) / quantity.tolerance);
    if (found->estimate.deviation > largest_deviation * quantity.tolerance * found->size())
      audit.doubts.push_back(
          start + format("is %.6g with a standard deviation of %.2g, which misses its tolerance of %g",
                         found->estimate.value, found->estimate.deviation, quantity.tolerance));
    if (!meter.is_searched)
      audit.doubts.push_back(start + "has an integrand that could not be searched for thin spots everywhere");
  }
  if (!claim.quantities.empty())
    audit.checks["quantities"] = check_of(worst, 0.5);
}

template void check_quantities(const Quantities<2> &, const Domain<2> &);
template void check_quantities(const Quantities<3> &, const Domain<3> &);
template void measure_quantities(const QuantitySource<2> &, const Claim<2> &, const Random &,
                                 const Deadline &, Summary &, Audit &);
template void measure_quantities(const QuantitySource<3> &, const Claim<3> &, const Random &,
                                 const Deadline &, Summary &, Audit &);
} // namespace lsnn
