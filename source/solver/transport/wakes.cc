// A wake is what the flow carries downstream from a thin spot of the data.
//
// 1. add_stations() cuts each spot into short pieces, and marks the middle and the corners of each.
// 2. advance_wakes() moves the markers one stride at a time, until they leave, spread out or are damped.
// 3. cover_wake() puts boxes around the stations, and halves those that are mostly empty.
//
// Whatever is wide in the data may still be made thin by the flow. So the streams from the flat inlets are
// followed in the same way, and covered where they are squeezed.

#include "transport/wakes.h"

#include "base/assertion.h"
#include "transport/boundary_patches.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** Markers stand for a spot. They show how the flow bends it only if it is at most this long. */
constexpr double longest_spot = 0.25;
/** Between two stations of a wake, in the frame, unless that takes more than `most_traces`. */
constexpr double shortest_stride = 1. / 128, longest_stride = 1. / 16, most_traces = 3e5;
/** A wake on closed streamlines is given up at this length. */
constexpr double longest_wake = 24;

/** The middle of a spot and its corners, as the flow has moved them. */
using Station = std::vector<Vertex>;

void add_stations(TurnedBox spot, const double longest, const unsigned int dimension,
                  std::vector<Station> &starts)
{
  // An oblique film is shortened to the frame, since clamping its corners would take them off it.
  const unsigned int axis = spot.extent.longest_axis();
  const double half = spot.extent.longest_side() / 2, middle = spot.extent.center()[axis];
  const Span inside =
      Box::whole_frame(dimension).clip(spot.at({0.5, 0.5, 0.5}), spot.axes[axis], {-half, half}, 1e-12);
  if (inside.length() > 0)
    std::tie(spot.extent.lower[axis], spot.extent.upper[axis]) =
        std::pair(middle + inside.first, middle + inside.last);
  if (spot.extent.longest_side() > longest) {
    const auto [first, second] = spot.extent.halves(axis);
    add_stations({spot.axes, first}, longest, dimension, starts);
    return add_stations({spot.axes, second}, longest, dimension, starts);
  }
  Station station{spot.at({0.5, 0.5, 0.5})};
  for (unsigned int number = 0; number < 8; ++number)
    if (const Vertex x = spot.corner(number); std::count(station.begin(), station.end(), x) == 0)
      station.push_back(x);
  for (Vertex &x : station)
    for (unsigned int d = 0; d < dimension; ++d)
      x[d] = std::clamp(x[d], -1., 1.);
  starts.push_back(station);
}

/** The box along the path from the first station to the last, and across it along the widest spread. */
TurnedBox box_around(const Station *const first, const Station *const last, const unsigned int dimension)
{
  Vertex path{}, spread{};
  for (std::size_t i = 0; i < first->size(); ++i)
    if (const Vertex step = difference((*last)[i], (*first)[i]); norm(step) > 2 * norm(path))
      path = step;
  TurnedBox box;
  if (norm(path) > 0) {
    const Vertex ahead = unit(path);
    for (const Vertex &a : *first)
      for (const Vertex &b : *first)
        if (const Vertex across = cross(ahead, difference(a, b)); norm(across) > norm(spread))
          spread = across;
    const Vertex side = dimension == 2         ? Vertex{-ahead[1], ahead[0], 0}
                        : norm(spread) > 1e-12 ? unit(along(spread, -dot(spread, ahead), ahead))
                                               : perpendiculars(ahead)[0];
    box.axes = {ahead, side, dimension == 2 ? Vertex{0, 0, 1} : cross(ahead, side)};
  }
  for (const Station *station = first; station <= last; ++station)
    for (const Vertex &x : *station)
      box.extent.include(box.turned(x));
  return box;
}

/** The least side across the path, which is the box's first axis. */
double thickness(const TurnedBox &box, const unsigned int dimension)
{
  const Vertex side = box.extent.sides();
  return dimension == 2 ? side[1] : std::min(side[1], side[2]);
}

/**
 * A box is halved if it has this many times the volume of the boxes between its neighbouring stations. It is
 * then widened by this share of its sides, since the path bulges between stations.
 */
constexpr double most_wake_waste = 1.5, wake_margin = 0.1;

/** Covers a wake with few boxes, each hardly thicker than the wake within it. */
void cover_wake(const Station *const first, const Station *const last, const unsigned int dimension,
                std::vector<TurnedBox> &boxes)
{
  LSNN_ASSERT(first < last, "a piece of a wake has at least two stations");
  TurnedBox box = box_around(first, last, dimension);
  double pieces = 0;
  for (const Station *station = first; station < last; ++station)
    pieces += box_around(station, station + 1, dimension).extent.volume(dimension);
  // Three stations show how the path bulges between the outer two.
  if (last - first > 3 && box.extent.volume(dimension) > most_wake_waste * pieces) {
    cover_wake(first, first + (last - first) / 2, dimension, boxes);
    return cover_wake(first + (last - first) / 2, last, dimension, boxes);
  }
  if (!(box.extent.volume(dimension) > 0))
    return;
  for (unsigned int k = 1; k < dimension; ++k) {
    const double margin = std::min(wake_margin * box.extent.sides()[k], thickness(box, dimension));
    box.extent.lower[k] -= margin;
    box.extent.upper[k] += margin;
  }
  boxes.push_back(box);
}

struct Wake {
  std::vector<Station> stations;
  /** The markers that have not left the domain. */
  std::vector<std::size_t> moving;
  double attenuation = 1;
};

/** Random points find a wider wake without help. */
constexpr double widest_wake = 1.5 * Features::wide;

double thickness_before(const Station *const station, const unsigned int dimension)
{
  return thickness(box_around(station - 1, station, dimension), dimension);
}

/** Adds a station to each wake that goes on, and is no wider than `widest`. Returns whether there was one. */
template <int dim>
bool advance_wakes(std::vector<Wake> &wakes, const Streamlines<dim> &streamlines,
                   const Boundary<dim> &boundary, const double stride, const double widest,
                   const Deadline &deadline)
{
  Points<dim> points;
  for (const Wake &wake : wakes)
    for (const std::size_t i : wake.moving)
      points.push_back(boundary.to_physical(wake.stations.back()[i]));
  const std::vector<Trace<dim>> traces =
      streamlines.trace(points, {stride, Course::Metric::frame, true}, deadline);
  if (points.empty() || traces.size() < points.size())
    return false;

  auto trace = traces.begin();
  for (Wake &wake : wakes) {
    if (wake.moving.empty())
      continue;
    Station next = wake.stations.back();
    double attenuation = 0;
    for (const std::size_t i : std::exchange(wake.moving, {})) {
      next[i] = boundary.to_frame(trace->foot);
      attenuation = std::max(attenuation, trace->attenuation);
      if (trace++->end == TraceEnd::length_reached)
        wake.moving.push_back(i);
    }
    // Markers that have left go along with another, so that the boxes still hold the whole width.
    for (std::size_t i = 0; i < next.size() && !wake.moving.empty(); ++i)
      if (const std::size_t guide = wake.moving[0];
          std::count(wake.moving.begin(), wake.moving.end(), i) == 0)
        next[i] = along(wake.stations.back()[i], 1, difference(next[guide], wake.stations.back()[guide]));
    wake.attenuation *= attenuation;
    wake.stations.push_back(next);
    const bool is_wide = thickness_before(&wake.stations.back(), dim) > widest;
    if (is_wide)
      wake.stations.pop_back();
    if (is_wide || wake.attenuation < streamlines.accuracy().attenuation)
      wake.moving.clear();
  }
  LSNN_ASSERT(trace == traces.end(), "each moving marker has used one trace");
  return true;
}

template <int dim>
std::vector<Wake> follow(const std::vector<Station> &starts, const Streamlines<dim> &streamlines,
                         const Boundary<dim> &boundary, const double least_stride, const double widest,
                         const Deadline &deadline)
{
  std::vector<Wake> wakes;
  double n_markers = 0;
  for (const Station &start : starts) {
    // A marker outside the domain has no streamline, and goes along with the others.
    Wake &wake = wakes.emplace_back(Wake{{start}, {}});
    for (std::size_t i = 0; i < start.size(); ++i)
      if (boundary.surface().holds(start[i]) ||
          boundary.facet_within(boundary.to_physical(start[i]), 1e-9) != nullptr)
        wake.moving.push_back(i);
    n_markers += static_cast<double>(start.size());
  }
  const double stride =
      std::clamp(std::max(least_stride, 2 * n_markers / most_traces), shortest_stride, longest_stride);
  for (int k = 0; k * stride < longest_wake && k * n_markers < 4 * most_traces; ++k)
    if (!advance_wakes(wakes, streamlines, boundary, stride, widest, deadline))
      break;
  return wakes;
}

/** The pieces of the wide, flat inlets, without their very edges, where the data may have poles. */
template <int dim>
std::vector<Station> inlet_stations(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary)
{
  constexpr double longest_piece = dim == 2 ? longest_spot : 2 * longest_spot, edge = 1e-3;
  std::vector<Station> starts;
  for (const BoundaryPatch &plane : inflow_planes(boundary, coefficients)) {
    const TurnedBox &box = plane.patch.box;
    if (box.extent.longest_side() < Features::wide)
      continue;
    std::vector<Station> pieces;
    add_stations(box, longest_piece, dim, pieces);
    for (Station &piece : pieces) {
      const Point<dim> middle = boundary.snapped(boundary.to_physical(piece[0]));
      const Vertex flow = boundary.direction_in_frame(coefficients.unchecked_velocity_at({middle})[0]);
      if (!(dot(flow, box.axes[dim - 1]) < -Features::thinnest * norm(flow)))
        continue;
      for (Vertex &x : piece)
        x = along(x, edge, difference(piece[0], x));
      starts.push_back(piece);
    }
  }
  return starts;
}
} // namespace

std::vector<std::vector<Vertex>> markers_of(const std::vector<TurnedBox> &spots, const unsigned int dimension)
{
  std::vector<Station> starts;
  for (const TurnedBox &spot : spots)
    add_stations(spot, longest_spot, dimension, starts);
  return starts;
}

void cover_where_thin(const std::vector<std::vector<Vertex>> &stations, const unsigned int dimension,
                      std::vector<TurnedBox> &boxes)
{
  // A longer stride has passed a periodic side.
  const auto goes_on = [&](const Station *const from) {
    return thickness_before(from + 1, dimension) < widest_wake &&
           norm(difference(from[1][0], from[0][0])) < 1 && from[0][0][dimension - 1] < 1;
  };
  for (const Station *first = stations.data(), *last = first; first < &stations.back(); first = ++last) {
    while (last < &stations.back() && goes_on(last))
      ++last;
    if (last > first)
      cover_wake(first, last, dimension, boxes);
  }
}

template <int dim>
std::vector<TurnedBox> follow_wakes(const Survey &survey, const Streamlines<dim> &streamlines,
                                    const Boundary<dim> &boundary, const Deadline &deadline)
{
  std::vector<Station> starts;
  for (const auto *spots : {&survey.on_inflow, &survey.in_volume})
    for (const TurnedBox &spot : *spots)
      add_stations(spot, longest_spot, dim, starts);
  std::vector<TurnedBox> boxes;
  for (const TurnedBox &spot : survey.in_volume)
    if (spot.extent.volume(dim) > 0)
      boxes.push_back(spot);
  // A path of radius 1 bulges by an eighth of the square of its length.
  const double stride = std::sqrt(survey.thinnest());
  for (const Wake &wake : follow(starts, streamlines, boundary, stride, widest_wake, deadline))
    if (wake.stations.size() > 1)
      cover_wake(&wake.stations.front(), &wake.stations.back(), dim, boxes);
  return boxes;
}

template <int dim>
std::vector<TurnedBox> squeezed_streams(const Coefficients<dim> &coefficients,
                                        const Streamlines<dim> &streamlines, const Boundary<dim> &boundary,
                                        const Deadline &deadline)
{
  constexpr double squeezed = 1. / 64;
  std::vector<TurnedBox> boxes;
  for (const Wake &wake : follow(inlet_stations(coefficients, boundary), streamlines, boundary,
                                 longest_stride, HUGE_VAL, deadline)) {
    const Station *const end = &wake.stations.back();
    for (const Station *first = &wake.stations.front(); first < end; ++first) {
      const Station *last = first;
      while (last < end && thickness_before(last + 1, dim) < squeezed)
        ++last;
      const std::size_t n_before = boxes.size();
      if (last > first)
        cover_wake(first, last, dim, boxes);
      // The stream may have become thin anywhere in the stride before.
      if (boxes.size() > n_before)
        boxes[n_before].extent.lower[0] -= longest_stride;
      if ((first = last) == end)
        break;
    }
  }
  return boxes;
}

template std::vector<TurnedBox> follow_wakes(const Survey &, const Streamlines<2> &, const Boundary<2> &,
                                             const Deadline &);
template std::vector<TurnedBox> follow_wakes(const Survey &, const Streamlines<3> &, const Boundary<3> &,
                                             const Deadline &);
template std::vector<TurnedBox> squeezed_streams(const Coefficients<2> &, const Streamlines<2> &,
                                                 const Boundary<2> &, const Deadline &);
template std::vector<TurnedBox> squeezed_streams(const Coefficients<3> &, const Streamlines<3> &,
                                                 const Boundary<3> &, const Deadline &);
} // namespace lsnn
