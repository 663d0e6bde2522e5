#include "verification/inspection.h"

#include "base/random.h"
#include "discretization/partition.h"
#include "problem/characteristics.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
/** About `count` points over all ranks, uniform in the domain and in random order. */
template <int dim>
Points<dim> uniform_points(const std::vector<Tile<dim>> &tiles, const double volume, const double count)
{
  TilePoints<dim> places;
  for (unsigned int t = 0; t < tiles.size(); ++t) {
    Random random(tiles[t].key);
    for (auto n = static_cast<int>(count * tiles[t].volume / volume + random.uniform()); n > 0; --n) {
      places.push_back({t, {}});
      for (int d = 0; d < dim; ++d)
        places.back().unit[d] = random.uniform();
      std::swap(places.back(), places[random.below(places.size())]);
    }
  }
  return map_points(tiles, places);
}

/** Every rank does the same here, since it has the whole boundary. */
template <int dim>
void inspect_boundary(const Transport<dim> &transport, Inspection &result)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::size_t per_facet = 1 + 20'000 / boundary.facets().size();
  std::vector<double> side_measures(2 * dim);
  result.inflow_on_sides.resize(2 * dim);
  // The flow along a curved wall meets its flat facets at a small angle.
  const double least_angle = !transport.domain.is_curved() ? 0 : dim == 2 ? 0.003 : 0.03;
  Random random(0);
  for (const Facet<dim> &facet : boundary.facets()) {
    const Tensor<1, dim> u = facet.corners[1] - facet.corners[0],
                         v = facet.corners[dim - 1] - facet.corners[0];
    const double measure =
        dim == 2 ? u.norm() : std::sqrt(std::max(0., u * u * (v * v) - std::pow(u * v, 2))) / 2;
    Points<dim> points, inflow;
    for (std::size_t k = 0; k < per_facet; ++k) {
      const double s = (k + random.uniform()) / per_facet, t = random.uniform();
      points.push_back(facet.corners[0] + (dim == 2 ? s * u : std::sqrt(s) * (t * u + (1 - t) * v)));
    }
    // The velocity may be singular on a wall, where nothing uses it.
    const std::vector<Tensor<1, dim>> velocity = transport.coefficients.unchecked_velocity_at(points);
    for (std::size_t k = 0; k < per_facet; ++k)
      if (flows_in(velocity[k], facet.normal) &&
          -(velocity[k] * facet.normal) >= least_angle * velocity[k].norm())
        inflow.push_back(boundary.snapped(points[k]));
    result.inflow_values.include(transport.coefficients.inflow_values.at(inflow));

    const double entering = measure * inflow.size() / per_facet;
    result.boundary_measure += measure;
    result.inflow_measure += entering;
    for (int side = 0; side < 2 * dim && boundary.is_box(); ++side)
      if (facet.normal[side / 2] * (side % 2 - 0.5) > 0.25) {
        side_measures[side] += measure;
        result.inflow_on_sides[side] += entering;
      }
  }
  for (int side = 0; side < 2 * dim; ++side)
    result.inflow_on_sides[side] /= boundary.is_box() ? side_measures[side] : 1;
}

/** The paper's theory needs gamma = 0, or gamma - div(beta)/2 above a positive bound. */
template <int dim>
std::string coercivity_warning(const Transport<dim> &transport, const Points<dim> &points)
{
  const double h = 1e-6 * transport.domain.boundary().longest_side();
  std::vector<double> margin = transport.coefficients.reaction.at(points), values;
  for (int d = 0; d < dim; ++d)
    for (const double sign : {-1, 1}) {
      Points<dim> shifted = points;
      for (Point<dim> &point : shifted)
        point[d] += sign * h;
      transport.coefficients.velocity[d].unchecked(shifted, values);
      for (std::size_t i = 0; i < points.size(); ++i)
        margin[i] -= sign * values[i] / (4 * h);
    }
  // A rare point lies on a jump of the velocity, and proves nothing.
  const auto fails = [](const double value) { return value <= 0; };
  if (std::count_if(margin.begin(), margin.end(), fails) < 5)
    return "";
  const std::size_t i = std::find_if(margin.begin(), margin.end(), fails) - margin.begin();
  return format(
      "gamma - div(beta)/2 is %.3g at %s, but the method's theory (coercivity) needs it positive, or no "
      "reaction. The reported error still holds.",
      margin[i], to_string(points[i]).c_str());
}

/** Stops at the second stuck streamline, since each of those takes the longest. Returns those from inflow. */
template <int dim>
double trace_solution(const Transport<dim> &transport, const Points<dim> &points,
                      std::vector<double> &solution)
{
  constexpr std::size_t batch = 32;
  double n_from_inflow = 0, n_stuck = 0;
  for (std::size_t first = 0; first < points.size(); first += batch) {
    const Points<dim> some(&points[first], &points[first] + std::min(batch, points.size() - first));
    const std::vector<Trace<dim>> traces =
        trace_upstream(transport.coefficients, transport.domain.boundary(), some, HUGE_VAL);
    for (std::size_t i = 0; i < some.size(); ++i) {
      solution.push_back(traces[i].solution());
      n_from_inflow += traces[i].end == Trace<dim>::End::inflow ? 1 : 0;
      if (traces[i].attenuation > 1e100)
        throw InputError("Problem/Reaction: it is so far below zero that the solution grows by more than "
                         "1e100 on the way to " +
                         to_string(some[i]) + ". Check its sign and its units.");
      if (std::isnan(solution.back()) && ++n_stuck == 2)
        throw InputError(
            "Problem/Velocity: the problem has no unique solution. " +
            (traces[i].length == 0 ? "The velocity is zero around " + to_string(some[i])
                                   : "The streamline through " + to_string(some[i]) +
                                         " is closed, or starts inside the domain") +
            ", so no inflow value reaches it, and no reaction damps it. Give a positive Reaction there.");
    }
  }
  return n_from_inflow;
}

template <int dim>
std::string disagreement_warning(const Communicator &communicator, const Reference<dim> &reference,
                                 const Points<dim> &points, const std::vector<double> &traced,
                                 const double size)
{
  std::vector<double> exact;
  communicator.together([&] { exact = reference.at(points); });
  std::string example;
  std::vector<double> counts{0, static_cast<double>(points.size())};
  for (std::size_t i = 0; i < points.size(); ++i)
    if (std::abs(exact[i] - traced[i]) > 2e-3 * size && ++counts[0] == 1)
      example = format("at %s it is %.6g, but the equation gives %.6g", to_string(points[i]).c_str(),
                       exact[i], traced[i]);
  communicator.sum(counts);
  if (counts[0] < 2) // one may lie on a jump
    return "";
  return format("the Exact solution disagrees with the characteristics in about %.3g%% of the domain: %s. "
                "Errors are still reported against it.",
                100 * counts[0] / counts[1], communicator.first_message(example).c_str());
}
} // namespace

template <int dim>
Inspection inspect(const Transport<dim> &transport, const Reference<dim> &reference)
{
  const Communicator &communicator = transport.communicator;
  const Coefficients<dim> &coefficients = transport.coefficients;
  const std::vector<Tile<dim>> tiles = Partition<dim>(transport, 8).tiles();
  Inspection result;
  result.volume = communicator.sum(volume_of(tiles));

  const Points<dim> many = uniform_points(tiles, result.volume, 20'000),
                    few = uniform_points(tiles, result.volume, 1'500);
  std::vector<double> solution;
  communicator.together([&] {
    for (const Tensor<1, dim> &velocity : coefficients.velocity_at(many))
      result.speed.include(velocity.norm());
    result.reaction.include(coefficients.reaction.at(many));
    result.source.include(coefficients.source.at(many));
    inspect_boundary(transport, result);
    result.share_from_inflow = trace_solution(transport, few, solution);
    result.solution.include(solution);
  });
  for (Range *range : {&result.speed, &result.reaction, &result.source, &result.solution})
    *range = range->over(communicator);
  result.share_from_inflow =
      communicator.sum(result.share_from_inflow) / communicator.sum(static_cast<double>(few.size()));

  std::array<std::string, 2> warnings;
  if (result.reaction.size() > 0)
    communicator.together([&] { warnings[0] = coercivity_warning(transport, many); });
  warnings[0] = communicator.first_message(warnings[0]);
  if (reference.kind() == ErrorReference::exact)
    warnings[1] = disagreement_warning(communicator, reference, few, solution, result.solution.size());
  for (const std::string &warning : warnings)
    if (!warning.empty())
      result.warnings.push_back(warning);
  return result;
}

template Inspection inspect(const Transport<2> &, const Reference<2> &);
template Inspection inspect(const Transport<3> &, const Reference<3> &);
} // namespace lsnn
