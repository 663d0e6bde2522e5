#include "laws/lines.h"

#include "base/errors.h"
#include "base/random.h"
#include "base/threads.h"
#include "symbolic/calculus.h"
#include "transport/face_data.h"
#include "transport/facet_flows.h"

#include <atomic>

namespace lsnn
{
namespace
{
std::vector<double> even_places(const double length, const std::size_t n_intervals)
{
  std::vector<double> places(n_intervals + 1);
  for (std::size_t k = 0; k <= n_intervals; ++k)
    places[k] = length * static_cast<double>(k) / static_cast<double>(n_intervals);
  return places;
}

/** Adds places across each thin box that a chord meets. The chord runs between two places. */
void add_thin_places(const Features &thin, const Vertex &from, const Vertex &to, const double first,
                     const double last, std::vector<double> &places)
{
  constexpr int per_box = 24;
  constexpr double rounding = 1e-9;
  const Vertex chord = difference(to, from);
  thin.tree.for_each([&](const Box &box) { return !box.clip(from, chord, {}, rounding).empty(); },
                     [&](const std::size_t i) {
                       const TurnedBox &box = thin.boxes[i];
                       const Span part = box.extent.clip(box.turned(from), box.turned(chord), {}, rounding);
                       for (int k = 0; k <= per_box && !part.empty(); ++k)
                         places.push_back(first +
                                          (last - first) * (part.first + part.length() * k / per_box));
                       return true;
                     });
}

void sort_once_each(std::vector<double> &places)
{
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
}

/** The same data with the velocity (sign b, last). */
template <int dim>
Coefficients<dim> with_velocity(const Coefficients<dim> &data, const double sign, const double last)
{
  Coefficients<dim> result = data;
  for (int d = 0; d + 1 < dim && sign != 1; ++d)
    if (const Formula *const formula = data.velocity[d].any_formula())
      result.velocity[d] = {
          "Velocity", function_of<dim>({combined(Operation::multiply, *formula, *number_formula(sign))})};
  result.velocity[dim - 1] = {"Velocity", function_of<dim>({number_formula(last)})};
  return result;
}

std::uint64_t new_identity()
{
  static std::atomic<std::uint64_t> n_made = 0;
  return ++n_made;
}
} // namespace

Vertex Line::at(const double s) const
{
  const int side = (s < origin && !ways[0].empty()) || ways[1].empty() ? 0 : 1;
  if (ways[side].empty())
    return ends[0].place;
  const double time = std::abs(s - origin);
  const std::size_t k =
      std::lower_bound(times[side].begin(), times[side].end() - 1, time) - times[side].begin();
  const WayStep &step = ways[side][k];
  return step.place(
      step.time_unit > 0 ? std::clamp(step.end - (times[side][k] - time) / step.time_unit, 0., step.end) : 0);
}

template <int dim>
LawSolution<dim>::LawSolution(const Transport<dim> &carrier, const SolutionFunction<dim> &flux,
                              const std::size_t n_levels)
    : start(carrier.domain.boundary().lower()[dim - 1]),
      duration(carrier.domain.boundary().upper()[dim - 1] - start), spots(carrier.survey.on_inflow),
      carrier(carrier), flux(flux), n_levels(n_levels),
      accuracy(std::max(0.5 / std::pow(n_levels, 2), 1e-10)),
      resolution(std::max(0.05 * accuracy * carrier.survey.thinnest(), 1e-14)),
      boundary(carrier.domain.boundary()), steady(with_velocity(carrier.coefficients, 1, 0)),
      initial(&carrier.coefficients.inflow_values), identity(new_identity())
{
  if (steady.faces)
    prepare_faces();
  else
    // Waves may also enter where b leaves.
    for (const TurnedBox &spot : survey_data(with_velocity(carrier.coefficients, -1, 0), boundary, {}, {},
                                             1. / static_cast<double>(n_levels), Deadline())
                                     .on_inflow)
      spots.push_back(spot);
  thin = Features(spots);
  sample_range();
  speeds = speeds_between(range);

  is_one = is_one_line();
  for (std::size_t f = 0; f < boundary.facets().size() && is_one; ++f) {
    is_periodic = is_periodic || boundary.facets()[f].side == Side::periodic;
    boundary.set_side(f, Side::open);
  }
  TracingAccuracy tracing = carrier.streamlines.accuracy();
  tracing.value = std::min(tracing.value, tracing.position);
  // A line is cut off once no wave can come from further away.
  constexpr double margin = 1.1;
  streamlines.emplace(steady, boundary, tracing,
                      TravelTimes{is_one ? HUGE_VAL : margin * speeds.size() * duration}, nullptr,
                      Features(carrier.survey.in_flow));
  if (is_one) {
    LineProblem problem = problem_on(line_through(boundary.center(), HUGE_VAL), duration);
    shared = std::make_unique<const Fronts>(
        problem, [this](const auto &values) { return fluxes(values); }, n_levels);
  }
}

/** Takes the time out of the flows, and fills the tanks. */
template <int dim>
void LawSolution<dim>::prepare_faces()
{
  const FaceField &field = carrier.coefficients.faces->field;
  const FaceMesh &mesh = *field.mesh;
  std::vector<double> flows(field.flows.size()), porosities(mesh.n_cells()), entering(mesh.n_cells());
  for (std::size_t i = 0; i < flows.size(); ++i) {
    const FaceList::Link &link = mesh.links[i];
    const Vertex area = i < mesh.n_faces() ? mesh.area_of_face(i) : Vertex{};
    const bool is_level = std::abs(area[2]) > 0.5 * norm(area);
    flows[mesh.rows[i]] = is_level ? 0 : field.flows[i];
    if (is_level && field.flows[i] < 0)
      initial = &carrier.coefficients.inflow_on(link.boundary);
    if (const int cell = field.flows[i] < 0 ? link.cell : link.neighbor;
        !is_level && i < mesh.n_faces() && cell >= 0)
      entering[cell] += std::abs(field.flows[i]);
  }
  for (std::size_t cell = 0; cell < porosities.size(); ++cell)
    porosities[cell] = field.pore_volumes[cell] / mesh.list->face_list.volumes[cell];
  Problem<dim> problem;
  problem.velocity = std::make_shared<const FaceVelocity<dim>>(
      std::make_shared<const FaceField>(field.mesh, flows, porosities));
  steady = Coefficients<dim>(problem);

  for (std::size_t i = mesh.n_faces(); i < flows.size(); ++i)
    if (const int cell = mesh.links[i].cell; field.flows[i] < 0 && entering[cell] > -1e-6 * field.flows[i])
      throw entry_error("Problem/Flux",
                        "water enters inside the cell at " +
                            to_string(to_point<2>(mesh.middle_of_cell(cell))) +
                            ", which other water flows through. That is a source together with a flux, which "
                            "is not supported. A well that injects must fill its cell alone.");
    else if (field.flows[i] < 0 && tanks.count(cell) == 0)
      tanks[cell] = tank_profile(cell);
}

/** By the classical Runge-Kutta method, in steps that change u by a small share of the way that it has to go.
 */
template <int dim>
Profile LawSolution<dim>::tank_profile(const int cell) const
{
  const FaceData<dim> &faces = *carrier.coefficients.faces;
  const Vertex middle = faces.mesh.middle_of_cell(cell);
  const auto rate = [&](const double time, const double u) {
    double sum = 0;
    for (const unsigned int well : faces.mesh.wells_of(cell))
      if (const double flow = -faces.field.flows[well]; flow > 0) {
        const std::vector<double> f =
            fluxes({faces.inflow.at(faces.mesh.links[well].boundary).at({in_time(middle, time)})[0], u});
        sum += flow * (f[0] - f[1]);
      }
    return sum / faces.field.holding(cell);
  };
  const auto step = [&](const double t, const double u, const double h) {
    const double a = rate(t, u), b = rate(t + h / 2, u + h / 2 * a), c = rate(t + h / 2, u + h / 2 * b);
    return u + h / 6 * (a + 2 * b + 2 * c + rate(t + h, u + h * c));
  };
  constexpr double least_steps = 256;
  Profile profile{{0}, initial->at({in_time(middle, 0)})};
  double size = std::abs(profile.values[0]);
  for (double h = resolution * duration; profile.places.back() < duration;) {
    const double t = profile.places.back(), u = profile.values.back();
    h = std::min({h, duration / least_steps, duration - t});
    const double half = step(t, u, h / 2), end = step(t + h / 2, half, h / 2);
    if (std::abs(half - (u + end) / 2) + std::abs(end - step(t, u, h)) >
            accuracy * std::max(size, std::abs(end)) &&
        h > resolution * duration) {
      h /= 2;
      continue;
    }
    profile.places.push_back(h < duration - t ? t + h : duration);
    profile.values.push_back(end);
    size = std::max(size, std::abs(end));
    h *= 1.5;
  }
  return profile;
}

template <int dim>
void LawSolution<dim>::sample_range()
{
  constexpr double n_points = 20'000;
  const auto n =
      static_cast<unsigned int>(std::max(1., std::pow(n_points / boundary.facets().size(), 1. / (dim - 1))));
  const std::vector<FacetFlow> flows = facet_flows(boundary, carrier.coefficients);
  for (std::size_t f = 0; f < flows.size(); ++f)
    if (const Facet<dim> &facet = boundary.facets()[f];
        facet.side == Side::open && facet.normal[dim - 1] < 0.5 && flows[f].across > 0) {
      Points<dim> points = middles_of(facet, n, boundary);
      for (Point<dim> &point : points)
        point = boundary.snapped(point - boundary.hair_inside(facet));
      range.include(carrier.coefficients.inflow_on(facet.id).at(points));
    }
  Random random(0);
  constexpr int per_spot = 64;
  std::vector<double> values;
  for (const TurnedBox &spot : spots) {
    Points<dim> points;
    for (int k = 0; k < per_spot; ++k)
      points.push_back(boundary.snapped(
          boundary.to_physical(spot.at({random.uniform(), random.uniform(), random.uniform()}))));
    carrier.coefficients.inflow_values.unchecked(points, values);
    range.include(values);
  }
  for (const auto &[cell, tank] : tanks)
    range.include(tank.values);
}

template <int dim>
Range LawSolution<dim>::speeds_between(const Range &values) const
{
  constexpr std::size_t n = 512;
  Range result;
  std::vector<double> levels = even_places(values.width(), n);
  for (double &level : levels)
    level += values.least;
  const std::vector<double> f = fluxes(levels);
  for (std::size_t k = 0; k < n; ++k)
    result.include(values.width() > 0 ? (f[k + 1] - f[k]) / (levels[k + 1] - levels[k]) : 0);
  return result;
}

template <int dim>
std::vector<double> LawSolution<dim>::fluxes(const std::vector<double> &values) const
{
  std::vector<double> result;
  flux.unchecked(Points<dim>(values.size()), values, result);
  for (std::size_t k = 0; k < values.size(); ++k)
    if (!std::isfinite(result[k])) {
      // A power of u may have no value just beyond the data's range, where a network or rounding can take it.
      const double nearest = std::clamp(values[k], range.least, std::max(range.least, range.greatest));
      if (!(std::abs(nearest - values[k]) > 0))
        throw entry_error(
            "Problem/Flux",
            format("it has no finite value at u = %.6g, which is within the range of the data", values[k]));
      result[k] = fluxes({nearest})[0];
    }
  return result;
}

/** Whether the domain is a strip in x and t, on which b keeps its sign. */
template <int dim>
bool LawSolution<dim>::is_one_line() const
{
  if (dim == 3 || !boundary.is_box())
    return false;
  constexpr std::size_t n = 4096;
  Points<dim> points;
  for (const double x : even_places(2, n))
    points.push_back(boundary.to_physical(Vertex{x - 1, 0, 0}));
  Range b;
  b.include(steady.velocity[0].at(points));
  return b.least > 1e-6 * b.greatest || b.greatest < 1e-6 * b.least;
}

template <int dim>
Point<dim> LawSolution<dim>::in_time(const Vertex &place, const double time) const
{
  Point<dim> point = to_point<dim>(place);
  point[dim - 1] = start + time;
  return point;
}

template <int dim>
Line LawSolution<dim>::line_through(const Point<dim> &point, const double until, const bool reaches) const
{
  constexpr double margin = 1.1;
  const bool is_whole = until == HUGE_VAL;
  Line line;
  std::vector<Way> ways;
  std::array<double, 2> lengths{};
  for (const int side : {0, 1}) {
    const double reach =
        is_whole ? HUGE_VAL
                 : margin * until * std::max(0., (side == 0) != reaches ? speeds.greatest : -speeds.least);
    line.ends[side].place = to_vertex(point);
    if (reach == 0)
      continue;
    Course course{HUGE_VAL, Course::Metric::physical, side == 1};
    course.age = is_whole ? 0 : margin * speeds.size() * duration - reach;
    const Trace<dim> trace = streamlines->trace({in_time(to_vertex(point), duration / 2)}, course, ways)[0];
    line.ways[side] = std::move(ways[0]);
    double time = 0;
    Line::End end{trace.end == TraceEnd::inflow ? Line::End::Kind::boundary : Line::End::Kind::cut,
                  trace.boundary, 0, to_vertex(boundary.snapped(trace.foot))};
    for (const WayStep &step : line.ways[side]) {
      if (side == 0 && step.mixing > 0) {
        end = {Line::End::Kind::well, 0,
               steady.faces->mesh.locate(step.place(step.end / 2)).value_or(CellPlace()).cell, step.place(0)};
        break;
      }
      line.times[side].push_back(time += step.end * step.time_unit);
    }
    line.ways[side].resize(line.times[side].size());
    line.ends[side] = time <= reach ? end : Line::End();
    // Where b comes to rest, the line goes on with the data of that point.
    lengths[side] = line.ends[side].kind == Line::End::Kind::cut ? reach : time;
    line.ends[side].place = end.place;
  }
  std::tie(line.origin, line.length) = std::pair(lengths[0], lengths[0] + lengths[1]);
  return line;
}

template <int dim>
std::vector<double> LawSolution<dim>::initial_values(const Line &line,
                                                     const std::vector<double> &places) const
{
  // The corners of the domain belong to its sides too, so the ends are kept off.
  const double inset = std::max(resolution, 1e-10) * line.length;
  Points<dim> points;
  for (const double s : places)
    points.push_back(in_time(line.at(std::clamp(s, inset, line.length - inset)), 0));
  return initial->at(points);
}

template <int dim>
std::vector<double> LawSolution<dim>::end_values(const Line::End &end, const std::vector<double> &times) const
{
  std::vector<double> values;
  Points<dim> points;
  for (const double time : times)
    if (end.kind == Line::End::Kind::well)
      values.push_back(tanks.count(end.cell) > 0 ? tanks.at(end.cell).at(time) : NAN);
    else
      points.push_back(in_time(end.place, std::clamp(time, 1e-10 * duration, (1 - 1e-10) * duration)));
  return points.empty() ? values : carrier.coefficients.inflow_on(end.id).at(points);
}

template <int dim>
LineProblem LawSolution<dim>::problem_on(const Line &line, const double until) const
{
  // A feature that is wider than the survey's boxes meets several of so many intervals.
  const std::size_t n_intervals = is_one ? 4096 : 48;
  LineProblem problem{line.length, until, {}, {}, {}, is_periodic};
  std::vector<double> places = even_places(line.length, initial->constant() ? 1 : n_intervals);
  for (std::size_t k = 1, n = places.size(); k < n && !thin.boxes.empty(); ++k)
    add_thin_places(thin, boundary.to_frame(in_time(line.at(places[k - 1]), 0)),
                    boundary.to_frame(in_time(line.at(places[k]), 0)), places[k - 1], places[k], places);
  sort_once_each(places);
  problem.initial = sample_profile([&](const auto &s) { return initial_values(line, s); }, places, accuracy,
                                   resolution * line.length);

  for (const int side : {0, 1}) {
    const Line::End &end = line.ends[side];
    Profile &profile = side == 0 ? problem.left : problem.right;
    if (end.kind == Line::End::Kind::well && tanks.count(end.cell) > 0)
      profile = tanks.at(end.cell);
    if (end.kind != Line::End::Kind::boundary || is_periodic)
      continue;
    places = even_places(until, n_intervals);
    add_thin_places(thin, boundary.to_frame(in_time(end.place, 0)),
                    boundary.to_frame(in_time(end.place, until)), 0, until, places);
    sort_once_each(places);
    profile = sample_profile([&](const auto &t) { return end_values(end, t); }, places, accuracy,
                             resolution * duration);
  }
  return problem;
}

/** Lines whose data are the same share their fronts, as all those do that a well floods. */
template <int dim>
void LawSolution<dim>::solve_at_one_place(const Point<dim> *const points, const std::size_t count,
                                          double *const values) const
{
  // The time is rounded up, so that a point's value does not depend on the others of its place.
  constexpr double n_stages = 4;
  thread_local struct {
    std::uint64_t owner = 0;
    LineProblem problem;
    std::shared_ptr<const Fronts> fronts;
  } last;
  Line line;
  std::shared_ptr<const Fronts> fronts;
  double stage = -1;
  for (std::size_t i = 0; i < count; ++i) {
    const double time = points[i][dim - 1] - start;
    if (const double until =
            tanks.empty()
                ? duration * std::clamp(std::ceil(n_stages * time / duration), 1., n_stages) / n_stages
                : duration;
        until != std::exchange(stage, until)) {
      line = line_through(points[i], until);
      LineProblem problem = problem_on(line, until);
      const std::vector<double> &first = problem.initial.values;
      if (speeds.least >= 0 &&
          std::count(first.begin(), first.end(), first[0]) == static_cast<long>(first.size())) {
        problem.length = 2 * speeds.greatest * duration;
        problem.initial = {{0, problem.length}, {first[0], first[0]}};
      }
      const bool is_known = last.owner == identity && last.problem == problem;
      fronts = is_known ? last.fronts
                        : std::make_shared<const Fronts>(
                              problem, [this](const auto &levels) { return fluxes(levels); }, n_levels);
      if (!is_known && !problem.left.places.empty())
        last = {identity, std::move(problem), fronts};
    }
    values[i] = line.ends[0].kind == Line::End::Kind::well && line.origin == 0
                    ? end_values(line.ends[0], {time})[0]
                    : fronts->at(line.origin, time);
  }
}

template <int dim>
std::vector<double> LawSolution<dim>::at(const Points<dim> &all) const
{
  constexpr std::size_t least_run = 32;
  return parallel_map(all, least_run, [&](const Points<dim> &points) {
    std::vector<double> values(points.size());
    if (shared) {
      Points<dim> level;
      for (const Point<dim> &point : points)
        level.push_back(in_time(to_vertex(point), duration / 2));
      const std::optional<double> b = steady.velocity[0].constant();
      std::vector<Way> ways;
      const std::vector<Trace<dim>> traces = streamlines->trace(b ? Points<dim>() : level, {}, ways);
      for (std::size_t i = 0; i < points.size(); ++i)
        values[i] = shared->at(b ? (points[i][0] - (*b > 0 ? boundary.lower() : boundary.upper())[0]) / *b
                                 : traces[i].time,
                               points[i][dim - 1] - start);
      return values;
    }
    for (std::size_t first = 0, end = 0; first < points.size(); first = end) {
      while (end < points.size() &&
             in_time(to_vertex(points[end]), 0) == in_time(to_vertex(points[first]), 0))
        ++end;
      end = std::max(end, first + 1);
      solve_at_one_place(&points[first], end - first, &values[first]);
    }
    return values;
  });
}

template class LawSolution<2>;
template class LawSolution<3>;
} // namespace lsnn
