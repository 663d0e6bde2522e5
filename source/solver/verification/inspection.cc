// Samples a problem before it is solved, to reject what has no solution and to warn of likely mistakes.
//
// 1. Find the ranges of the data at many random points, and where the flow enters.
// 2. Trace fewer points to the inflow boundary, for the solution's range and for stuck streamlines.
// 3. Warn if a layer is cut off, if inflow values go unused, or if the exact solution disagrees with the
//    traces.

#include "verification/inspection.h"

#include "base/errors.h"
#include "base/random.h"
#include "discretization/partition.h"
#include "transport/arrays.h"
#include "transport/conservation.h"
#include "transport/face_data.h"
#include "verification/boundary_inspection.h"

namespace lsnn
{
namespace
{
/** About `count` points over all ranks, uniform in the domain and in random order. */
template <int dim>
Points<dim> uniform_points(const std::vector<Tile<dim>> &tiles, const Boundary<dim> &boundary,
                           const double volume, const double count)
{
  TilePoints<dim> places;
  for (unsigned int t = 0; t < tiles.size(); ++t) {
    Random random(tiles[t].key);
    const double whole = tiles[t].is_cut
                             ? tiles[t].bounds_in_frame(boundary).volume(dim) * boundary.frame_unit()
                             : tiles[t].volume;
    for (auto n = static_cast<int>(count * whole / volume + random.uniform()); n > 0; --n) {
      places.push_back({t, {}});
      for (int d = 0; d < dim; ++d)
        places.back().unit[d] = random.uniform();
      if (tiles[t].is_cut && !boundary.surface().holds(boundary.to_frame(tiles[t].map(places.back().unit))))
        places.pop_back();
      else
        std::swap(places.back(), places[random.below(places.size())]);
    }
  }
  return map_points(tiles, places);
}

/** Throws if a streamline shows that the problem has no solution, or none that doubles can hold. */
template <int dim>
void check_trace(const Trace<dim> &trace, const Point<dim> &start, const Transport<dim> &transport,
                 unsigned int &n_stuck)
{
  if (trace.attenuation > Course::largest_growth)
    throw entry_error("Problem/Reaction", "it is so far below zero that the solution grows by more than "
                                          "1e100 on the way to " +
                                              to_string(start) + ". Check its sign and its units.");
  // A single stuck streamline may have hit a stagnation point by chance, so it takes two.
  if (std::isnan(trace.solution()) && !transport.look.times.leave_some_unreached() && ++n_stuck == 2)
    throw entry_error(
        transport.coefficients.faces ? "Problem/Face flows" : "Problem/Velocity",
        "the problem has no unique solution. " +
            (trace.length == 0 && trace.time == HUGE_VAL
                 ? "The velocity is zero around " + to_string(start)
                 : "The streamline through " + to_string(start) + " is closed, or starts inside the domain") +
            ", so no inflow value reaches it, and no reaction damps it. Give a positive "
            "Reaction there, or set Problem/Longest travel time to leave such places out.");
}

/** The clock is read after at most this many traces. They are few, since a stuck streamline takes long. */
constexpr int inspection_trace_batch = 32;

/** Appends the solution at as many points as there is time for. Returns how many come from the inflow. */
template <int dim>
double trace_solution(const Transport<dim> &transport, const Points<dim> &points, const Deadline &deadline,
                      std::vector<double> &solution)
{
  double n_from_inflow = 0;
  unsigned int n_stuck = 0;
  deadline.pace(points.size(), inspection_trace_batch, [&](const std::size_t first, const std::size_t count) {
    const std::vector<Trace<dim>> traces =
        transport.streamlines.trace({&points[first], &points[first] + count});
    for (std::size_t i = 0; i < count; ++i) {
      check_trace(traces[i], points[first + i], transport, n_stuck);
      solution.push_back(traces[i].solution());
      n_from_inflow += traces[i].end == TraceEnd::inflow ? 1 : 0;
    }
  });
  return n_from_inflow;
}

/** Squares of values, times volumes, must stay within doubles. */
void check_size(const std::string &entry, const std::string &what, const double size)
{
  constexpr double largest = 1e100;
  if (size > largest || (size > 0 && size < 1 / largest))
    throw entry_error("Problem/" + entry,
                      format("%s is of size %.1g, and the limits are 1e-100 and 1e100. Use other units.",
                             what.c_str(), size));
}

/**
 * About so many boxes are traced, from this share of their sides: data may be singular in the very middle.
 */
constexpr int inspected_features = 100;
constexpr double near_middle = 0.4871;

/** Rank 0 takes the middles of the features' boxes that lie in the domain. */
template <int dim>
Points<dim> in_features(const Transport<dim> &transport)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::vector<TurnedBox> &boxes = transport.features.boxes;
  Points<dim> points;
  for (std::size_t i = 0; i < boxes.size() && transport.communicator.is_root();
       i += 1 + boxes.size() / inspected_features)
    if (const Vertex middle = boxes[i].at({near_middle, near_middle, near_middle});
        boundary.surface().holds(middle))
      points.push_back(boundary.to_physical(middle));
  return points;
}

/**
 * A disagreement must exceed these shares of the solution's range and size, and this multiple
 * of the traces' noise.
 */
constexpr int disagreement_in_noise = 10;
constexpr double disagreement_of_range = 2e-3, disagreement_of_size = 1e-9;

template <int dim>
std::string disagreement_warning(const Transport<dim> &transport, const Reference<dim> &reference,
                                 const Points<dim> &points, const std::vector<double> &traced,
                                 const Range &solution)
{
  const Communicator &communicator = transport.communicator;
  std::vector<double> exact;
  communicator.together([&] { exact = reference.at(points); });
  const double room =
      std::max(disagreement_of_range * solution.width(),
               std::max(disagreement_of_size, disagreement_in_noise * transport.noise()) * solution.size());
  std::string example;
  std::vector<double> counts{0, static_cast<double>(points.size())};
  for (std::size_t i = 0; i < points.size(); ++i)
    if (std::abs(exact[i] - traced[i]) > room && ++counts[0] == 1)
      example = format("at %s it is %.8g, but the equation gives %.8g", to_string(points[i]).c_str(),
                       exact[i], traced[i]);
  communicator.sum(counts);
  if (counts[0] < 2) // one may lie on a jump
    return "";
  return format(
      "the Exact solution disagrees with the characteristics in about %.3g%% of the domain: %s. %s"
      "Errors are still reported against it.",
      100 * counts[0] / counts[1], communicator.first_message(example).c_str(),
      transport.has_only_formulas()
          ? ""
          : "Either may be wrong, since a feature of a function that is too fine is stepped over. ");
}

/**
 * Looks for missing values where random points would not: along the boundary, which a file that is a little
 * too small leaves out, and in each cell that holds a NaN.
 */
template <int dim>
void check_arrays(const Transport<dim> &transport, const Points<dim> &points)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  for (const Coefficient<dim> *const datum : transport.coefficients.in_volume()) {
    if (!datum->has_arrays())
      continue;
    for (const Point<dim> &point : points)
      datum->check_arrays(point);
    for (const Facet<dim> &facet : boundary.facets())
      for (const Point<dim> &corner : facet.corners)
        datum->check_arrays(corner + 0.01 * (facet.center() - corner) -
                            1e-6 * (facet.center().distance(corner)) * facet.normal);
    for (const auto &array : datum->formula()->graph.arrays())
      for (const Vertex &x : dynamic_cast<const MeshArray &>(*array).undefined_places())
        if (const Point<dim> point = to_point<dim>(x); missing_array(*datum->formula(), x) != nullptr &&
                                                       boundary.surface().holds(boundary.to_frame(point)))
          datum->check_arrays(point);
  }
}

/** Tiles along each axis, and points over all ranks. A trace costs far more than a value of the data. */
constexpr int inspection_tiles = 8, data_points = 20'000, traced_points = 1'500;

/** Shares of the time that is left, and the most points of data between two readings of the clock. */
constexpr int data_batch = 4096;
constexpr double data_time_share = 0.1, tracing_time_share = 0.5;
} // namespace

template <int dim>
Inspection inspect(const Transport<dim> &transport, const Reference<dim> &reference, const Deadline &deadline)
{
  const Communicator &communicator = transport.communicator;
  const Coefficients<dim> &coefficients = transport.coefficients;
  const std::vector<Tile<dim>> tiles = Partition<dim>(transport, inspection_tiles).tiles();
  Inspection result;
  result.volume = transport.domain.volume();
  if (coefficients.faces)
    result.imbalance = coefficients.faces->field.imbalance_share();
  const double tiled_volume = volume_of(tiles, communicator);

  Points<dim> many = uniform_points(tiles, transport.domain.boundary(), tiled_volume, data_points),
              few = uniform_points(tiles, transport.domain.boundary(), tiled_volume, traced_points);
  const auto sample_data = [&](const std::size_t first, const std::size_t count) {
    const Points<dim> some(&many[first], &many[first] + count);
    for (const Tensor<1, dim> &velocity : coefficients.velocity_at(some)) {
      result.speed.include(std::hypot(velocity[0], velocity[1], dim == 3 ? velocity[dim - 1] : 0));
      result.last_component.include(velocity[dim - 1]);
    }
    result.reaction.include(coefficients.reaction.at(some));
    result.source.include(coefficients.source.at(some));
  };
  communicator.together([&] { check_arrays(transport, few); });
  communicator.together(
      [&] { many.resize(deadline.share(data_time_share).pace(many.size(), data_batch, sample_data)); });
  result.speed = result.speed.over(communicator);
  check_size("Velocity", "the speed", result.speed.size());

  std::vector<double> solution;
  communicator.together([&] {
    inspect_boundary(transport, static_cast<double>(many.size()) * communicator.size(), result);
    result.share_from_inflow = trace_solution(transport, few, deadline.share(tracing_time_share), solution);
    few.resize(solution.size());
    result.solution.include(solution);
    result.share_unreached =
        static_cast<double>(std::count_if(solution.begin(), solution.end(), is_unreached));
    for (const Trace<dim> &trace :
         transport.streamlines.trace(in_features(transport), {}, deadline.share(tracing_time_share)))
      result.solution.include(trace.solution());
  });
  for (Range *range :
       {&result.last_component, &result.reaction, &result.source, &result.solution, &result.inflow_values})
    *range = range->over(communicator);
  check_size(result.source.size() > 0 && result.inflow_values.size() < 1e100 ? "Source" : "Inflow values",
             "the solution", std::max(result.solution.size(), result.inflow_values.size()));
  const double n_traced = std::max(1., communicator.sum(static_cast<double>(few.size())));
  result.share_from_inflow = communicator.sum(result.share_from_inflow) / n_traced;
  result.share_unreached = communicator.sum(result.share_unreached) / n_traced;
  if (result.share_unreached == 1)
    throw entry_error("Problem/Longest travel time",
                      "the flow reaches next to nothing of the domain" +
                          (transport.look.times.longest < HUGE_VAL
                               ? format(" within %.3g. Allow more, and check", transport.look.times.longest)
                               : ". Check") +
                          " the Velocity and the Walls.");

  std::array<std::string, 5> warnings;
  communicator.together([&] {
    if (transport.look.cuts_layer)
      warnings[0] = format("the solution has no finite norm: the flow comes to rest near %s, and the travel "
                           "time grows without bound. "
                           "The layer that takes more than %.4g to reach is left out. Problem/Longest travel "
                           "time sets another limit.",
                           to_string(transport.domain.boundary().to_physical(transport.look.layer)).c_str(),
                           transport.look.times.longest);
    warnings[1] = unused_data_warning(transport, result);
    if (communicator.is_root() && !coefficients.faces) {
      warnings[3] = wall_warning(transport);
      warnings[4] = cell_velocity_warning(coefficients, transport.domain.boundary());
    }
  });
  if (reference.kind() == ErrorReference::exact)
    warnings[2] = disagreement_warning(transport, reference, few, solution, result.solution);
  for (const std::string &own : warnings)
    if (const std::string warning = communicator.first_message(own); !warning.empty())
      result.warnings.push_back(warning);
  return result;
}

template Inspection inspect(const Transport<2> &, const Reference<2> &, const Deadline &);
template Inspection inspect(const Transport<3> &, const Reference<3> &, const Deadline &);
} // namespace lsnn
