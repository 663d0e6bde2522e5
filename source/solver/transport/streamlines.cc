#include "transport/streamlines.h"

#include "base/assertion.h"
#include "base/threads.h"
#include "transport/arrays.h"
#include "transport/face_tracer.h"
#include "transport/kinetics.h"
#include "transport/sampling_tracer.h"
#include "transport/series_tracer.h"

#include <numeric>

namespace lsnn
{
template <int dim>
Streamlines<dim>::Streamlines(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                              const TracingAccuracy &accuracy, const TravelTimes &times,
                              std::shared_ptr<const CellTracer<dim>> cell_tracer_, Features thin_data,
                              JumpMap jumps)
    : coefficients(coefficients), boundary(boundary), wanted(accuracy), thin_data(std::move(thin_data)),
      jumps(std::move(jumps)), times(times), cell_tracer(std::move(cell_tracer_))
{
  const Box bounds{to_vertex(boundary.lower()), to_vertex(boundary.upper())};
  std::vector<const Formula *> formulas = coefficients.formulas_in_volume();
  remainder = SourceRemainder::of(coefficients.source.sampled_formula(), dim, bounds);
  if (remainder)
    formulas.back() = &remainder->without_solutions;
  // A streamline crosses several pieces of a cell.
  constexpr std::size_t steps_in_cell = 4;
  std::size_t n_cells = coefficients.faces ? steps_in_cell * coefficients.faces->mesh.n_cells() : 0;
  for (const DataMesh *const mesh : meshes_of(formulas))
    n_cells += mesh->size();
  // Enough to cross a fine mesh a hundred times, and to pass through every row of a table.
  constexpr unsigned int steps_among_cells = 200'000;
  if (n_cells > 0 || !boundary.is_all_open() || times.leave_some_unreached())
    further_steps = steps_among_cells + 2 * n_cells;
  if (!cell_tracer && std::count(formulas.begin(), formulas.end(), nullptr) == 0)
    programs.emplace(formulas, dim, bounds, series_order(accuracy, n_cells), accuracy.negligible_exponent);
}

template <int dim>
std::vector<Trace<dim>> Streamlines<dim>::trace(const Points<dim> &points, const Course &course) const
{
  // Fewer would leave the tracer's lanes empty for much of the time.
  constexpr std::size_t least_run = 48;
  return parallel_map(points, least_run, [&](const Points<dim> &part) {
    if (coefficients.kinetics && course.length == HUGE_VAL && !course.downstream)
      return react(part, course);
    std::vector<Trace<dim>> traces = follow(part, course, nullptr);
    if (!course.downstream)
      complete(traces);
    return traces;
  });
}

template <int dim>
std::vector<Trace<dim>> Streamlines<dim>::trace(const Points<dim> &points, const Course &course,
                                                std::vector<Way> &ways) const
{
  ways.assign(points.size(), {});
  return follow(points, course, ways.data());
}

/** A streamline without a start is followed ever further, until it no longer matters which value it starts
 * from. */
template <int dim>
std::vector<Trace<dim>> Streamlines<dim>::react(const Points<dim> &points, Course course) const
{
  // Ways take memory, so few are kept at a time. At a point of rest, u has all the time that it needs.
  constexpr std::size_t batch = 64;
  constexpr double endless = 1e60;
  course.metric = Course::Metric::frame;
  std::vector<Trace<dim>> result(points.size());
  std::vector<Way> ways;
  for (std::size_t first = 0; first < points.size(); first += batch) {
    std::vector<std::size_t> open(std::min(batch, points.size() - first));
    std::iota(open.begin(), open.end(), first);
    for (const double length : {12., 100., HUGE_VAL}) {
      course.length = length;
      Points<dim> starts;
      for (const std::size_t i : open)
        starts.push_back(points[i]);
      const std::vector<Trace<dim>> traces = trace(starts, course, ways);
      const std::vector<std::size_t> numbers = std::exchange(open, {});
      for (std::size_t k = 0; k < numbers.size(); ++k) {
        Trace<dim> &own = result[numbers[k]] = traces[k];
        own.way = nullptr;
        if (own.end == TraceEnd::unreached)
          continue;
        if (own.time == HUGE_VAL)
          ways[k].push_back({Path{{to_vertex(own.foot)}}, endless});
        const bool has_start = own.end == TraceEnd::inflow;
        const auto carried = coefficients.kinetics->carry(
            ways[k], has_start ? coefficients.inflow_on(own.boundary).at({boundary.snapped(own.foot)})[0] : 0,
            wanted.value);
        if (has_start && !std::isfinite(carried.value))
          coefficients.kinetics->refuse(carried);
        const bool is_known = has_start || own.end == TraceEnd::damped || carried.gain < wanted.attenuation;
        if (!is_known && own.end == TraceEnd::length_reached)
          open.push_back(numbers[k]);
        std::tie(own.known, own.attenuation) = std::pair(carried.value, is_known ? 0. : 1.);
        own.end = has_start ? own.end : is_known ? TraceEnd::damped : TraceEnd::stuck;
      }
    }
  }
  return result;
}

template <int dim>
std::vector<Trace<dim>> Streamlines<dim>::follow(const Points<dim> &points, const Course &asked,
                                                 Way *const ways) const
{
  Course course = asked;
  course.time = times.longest - course.age;
  course.circling_time = times.circling - course.age;
  course.further_steps = further_steps;
  const auto by_sampling = [&](const Points<dim> &starts, Way *const own) {
    return trace_by_sampling(coefficients, boundary, thin_data, jumps, wanted, course, starts, own);
  };
  std::vector<Trace<dim>> traces(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    std::tie(traces[i].foot, traces[i].way) = std::pair(points[i], ways != nullptr ? ways + i : nullptr);
  if (coefficients.faces)
    trace_through_faces(*coefficients.faces, boundary, thin_data, wanted, course, traces);
  else if (programs || cell_tracer) {
    SeriesAids<dim> further;
    if (coefficients.follows_speed_jumps())
      further.compressible = &coefficients;
    if (remainder)
      further.source = [&](const std::vector<RemainderStep> &steps) {
        return remainder->integrate(steps, thin_data, jumps, wanted.value);
      };
    const std::vector<std::size_t> failed =
        cell_tracer ? cell_tracer->trace(wanted, course, traces)
                    : trace_by_series(*programs, boundary, wanted, course, traces, further);
    Points<dim> rest;
    for (const std::size_t i : failed)
      rest.push_back(points[i]);
    std::vector<Way> other_ways(ways != nullptr ? rest.size() : 0);
    const std::vector<Trace<dim>> sampled = by_sampling(rest, other_ways.data());
    for (std::size_t k = 0; k < failed.size(); ++k) {
      traces[failed[k]] = sampled[k];
      if (ways != nullptr)
        ways[failed[k]] = std::move(other_ways[k]);
    }
  } else
    traces = by_sampling(points, ways);
  LSNN_ASSERT(traces.size() == points.size(), "each point has one trace");
  for (Trace<dim> &trace : traces)
    if (trace.end != TraceEnd::damped &&
        (trace.time > course.time || (trace.time == HUGE_VAL && times.leave_some_unreached())))
      trace.end = TraceEnd::unreached;
  return traces;
}

template <int dim>
std::vector<double> Streamlines<dim>::solutions(const Points<dim> &points, const Course &course) const
{
  std::vector<double> values;
  values.reserve(points.size());
  for (const Trace<dim> &whole : trace(points, course))
    values.push_back(whole.solution());
  return values;
}

template <int dim>
std::vector<bool> Streamlines<dim>::unreached(const Points<dim> &points) const
{
  std::vector<bool> flags;
  for (const Trace<dim> &whole : trace(times.leave_some_unreached() ? points : Points<dim>()))
    flags.push_back(whole.end == TraceEnd::unreached);
  flags.resize(points.size());
  return flags;
}

/** The clock is read after at most this many traces. */
constexpr int trace_batch = 4096;

template <int dim>
std::vector<Trace<dim>> Streamlines<dim>::trace(const Points<dim> &points, const Course &course,
                                                const Deadline &deadline) const
{
  std::vector<Trace<dim>> traces;
  traces.reserve(points.size());
  deadline.pace(points.size(), trace_batch, [&](const std::size_t first, const std::size_t count) {
    const std::vector<Trace<dim>> more = trace({&points[first], &points[first] + count}, course);
    traces.insert(traces.end(), more.begin(), more.end());
  });
  return traces;
}

/**
 * Eliminates u(foot) from u(x) = A u(foot) + S where it is known: it is g on the inflow boundary, and is
 * taken as u(x) where the trace is damped.
 */
template <int dim>
void Streamlines<dim>::complete(std::vector<Trace<dim>> &traces) const
{
  std::map<int, std::pair<Points<dim>, std::vector<Trace<dim> *>>> arrivals;
  for (Trace<dim> &trace : traces)
    if (trace.end == TraceEnd::inflow) {
      auto &[feet, owners] = arrivals[trace.boundary];
      feet.push_back(boundary.snapped(trace.foot));
      owners.push_back(&trace);
    }
  for (const auto &[id, group] : arrivals) {
    const std::vector<double> values = coefficients.inflow_on(id).at(group.first);
    for (std::size_t k = 0; k < values.size(); ++k)
      group.second[k]->known += std::exchange(group.second[k]->attenuation, 0) * values[k];
  }
  for (Trace<dim> &trace : traces)
    if (trace.end == TraceEnd::damped) {
      // Exact if the solution upstream is the same as here, as it is where nothing flows.
      trace.known /= 1 - trace.attenuation;
      trace.exposure /= 1 - trace.attenuation;
      trace.attenuation = 0;
    }
}

template class Streamlines<2>;
template class Streamlines<3>;
} // namespace lsnn
