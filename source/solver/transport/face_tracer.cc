// A step crosses one box or one piece. It needs only the flows and the coordinates within the cell, so the
// geometry is looked at only where a length is wanted, or where the data vary.

#include "transport/face_tracer.h"

#include "transport/trace_watch.h"

namespace lsnn
{
namespace
{
template <int dim>
class FaceTracer
{
public:
  FaceTracer(const FaceData<dim> &data, const Boundary<dim> &boundary, const Features &thin,
             const TracingAccuracy &accuracy, const Course &course)
      : data(data), mesh(data.mesh), boundary(boundary), thin(thin), accuracy(accuracy), course(course)
  {
  }

  void follow(Trace<dim> &trace) const
  {
    const std::optional<CellPlace> start = mesh.locate(to_vertex(trace.foot));
    if (!start)
      return TraceWatch::come_to_rest(trace, {});
    CellPlace place = *start;
    TraceWatch watch;
    while (take_step(place, watch, trace)) {
    }
    trace.foot = to_point<dim>(mesh.position(place));
  }

private:
  /** Returns false if the trace has ended. */
  bool take_step(CellPlace &place, TraceWatch &watch, Trace<dim> &trace) const
  {
    const Motion motion = data.field.motion(place, course.downstream ? 1 : -1);
    const double volume = data.field.pore_volumes[place.cell],
                 whole = motion.end < HUGE_VAL ? motion.end : motion.settling();
    if (whole == HUGE_VAL)
      return rest(place, trace);
    double step = whole;
    const double distance =
        course.length < HUGE_VAL ? stay_within_length(motion, course.length - trace.length, step) : 0;
    const PathSample rates = data.rates[place.cell];
    if (trace.way != nullptr)
      record(motion, 0, step, *trace.way);
    PathIntegrals integrals =
        std::isnan(rates.source) ? integrate_sampled(motion, step) : integrate_constant_data(rates, step);
    integrals.exposure *= volume;
    trace.advance(integrals, distance, step * volume);

    place = motion.at(step);
    const std::optional<unsigned int> face =
        step == motion.end ? leave_cell(mesh, boundary, place, motion.side) : std::nullopt;
    if (face)
      trace.boundary = mesh.links[*face].boundary;
    if (watch.ends(trace, face.has_value(), {}, course, accuracy, [&] { return in_frame(place); }))
      return false;
    return step < whole || step == motion.end || rest(place, trace);
  }

  bool rest(const CellPlace &place, Trace<dim> &trace) const
  {
    const PathSample rates = data.sample(place.cell, {to_point<dim>(mesh.position(place))})[0];
    const double volume = data.field.holding(place.cell);
    TraceWatch::come_to_rest(trace, {rates.reaction / volume, rates.source / volume});
    return false;
  }

  Vertex in_frame(const CellPlace &place) const
  {
    return boundary.to_frame(to_point<dim>(mesh.position(place)));
  }

  /** Shortens the step until its chord is at most `left` long, and returns that chord's length. */
  double stay_within_length(const Motion &motion, const double left, double &step) const
  {
    constexpr int most_attempts = 40;
    const Vertex from = mesh.position(motion.start);
    double distance = 0;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      const Tensor<1, dim> chord = to_point<dim>(difference(mesh.position(motion.at(step)), from));
      distance =
          course.metric == Course::Metric::frame ? norm(boundary.direction_in_frame(chord)) : chord.norm();
      if (distance <= left)
        break;
      // Near a point of rest, the chord hardly shrinks with the step.
      step *= (left - Course::slack / 2 * course.length) / distance * (attempt < 2 ? 1 : 0.5);
    }
    return distance;
  }

  /** The least number of such chords that cross a thin box near this one. */
  double chords_across_thin_data(const Vertex &from, const Vertex &to) const
  {
    constexpr double bend = 0.1;
    const Vertex chord = difference(to, from);
    const double margin = bend * norm(chord);
    double least = HUGE_VAL;
    thin.tree.for_each(
        [&](const Box &box) { return !box.clip(from, chord, {}, margin).empty(); },
        [&](const std::size_t i) {
          const Box &box = thin.boxes[i].extent;
          const Vertex heading = thin.boxes[i].turned(chord);
          if (!box.clip(thin.boxes[i].turned(from), heading, {}, margin).empty())
            least = std::min(least, box.clip(box.center(), heading, {-HUGE_VAL, HUGE_VAL}).length());
          return true;
        });
    return norm(chord) > 0 ? std::max(least, Features::thinnest / norm(chord)) : HUGE_VAL;
  }

  /** In parts that are short in thin boxes, and where the water that mixes in varies. */
  void record(const Motion &motion, const double from, const double to, Way &way) const
  {
    constexpr double shortest_part = 1e-12, varying_part = 1. / 16;
    const int cell = motion.start.cell;
    const bool varies = std::isnan(data.rates[cell].source);
    if (to - from > shortest_part * to &&
        ((varies && to - from > varying_part * to && to > 1e-3 * std::min(motion.end, motion.settling())) ||
         (!thin.boxes.empty() &&
          chords_across_thin_data(in_frame(motion.at(from)), in_frame(motion.at(to))) < 4))) {
      record(motion, from, (from + to) / 2, way);
      return record(motion, (from + to) / 2, to, way);
    }
    const PathSample rates =
        varies ? data.sample(cell, {to_point<dim>(mesh.position(motion.at((from + to) / 2)))})[0]
               : data.rates[cell];
    way.push_back(
        {[&mesh = mesh, motion, from](const double t) { return mesh.position(motion.at(from + t)); },
         to - from, data.field.pore_volumes[cell], rates.reaction, rates.source});
  }

  /** By Simpson's rule, on panels that are halved until they are accurate. */
  PathIntegrals integrate_sampled(const Motion &motion, const double end) const
  {
    // The ends lie on faces, where data on cells have two values. The largest exponent suits Simpson's rule.
    constexpr double inset = 1e-8, shortest_panel = 1e-12, most_decay = 0.7, longest_chord = 0.25,
                     allowance = 10, nothing = 1e-250;
    PathIntegrals sum{1, 0, 0, 0};
    Points<dim> points(path_intervals + 1);
    for (double done = 0, panel = end;
         done < end && sum.attenuation > nothing && sum.attenuation < 1 / nothing;) {
      panel = std::min(panel, end - done);
      for (std::size_t k = 0; k <= path_intervals; ++k)
        points[k] = to_point<dim>(mesh.position(
            motion.at(std::clamp(done + panel * k / path_intervals, inset * end, (1 - inset) * end))));
      const Vertex from = boundary.to_frame(points.front()), to = boundary.to_frame(points.back());
      const std::vector<PathSample> samples = data.sample(motion.start.cell, points);
      std::array<double, path_intervals> reactions{}, sources{};
      for (std::size_t k = 0; k < path_intervals; ++k)
        std::tie(reactions[k], sources[k]) = std::pair(samples[k + 1].reaction, samples[k + 1].source);
      const double n_across = chords_across_thin_data(from, to);
      const PathIntegrals part = integrate_sampled_data(samples[0], reactions.data(), sources.data(), panel,
                                                        std::min(end, n_across * panel));
      if (panel > shortest_panel * end &&
          (!(part.error <= allowance * accuracy.value) ||
           (part.error > 0 && std::abs(samples[0].reaction) * panel > most_decay) ||
           norm(difference(to, from)) > longest_chord || n_across < 2)) {
        panel /= 2;
        continue;
      }
      sum = {sum.attenuation * part.attenuation, sum.exposure + sum.attenuation * part.exposure,
             sum.source + sum.attenuation * part.source, 0};
      done = panel < end - done ? done + panel : end;
      panel *= 2;
    }
    return sum;
  }

  const FaceData<dim> &data;
  const FaceMesh &mesh;
  const Boundary<dim> &boundary;
  const Features &thin;
  const TracingAccuracy &accuracy;
  const Course &course;
};
} // namespace

template <int dim>
std::optional<unsigned int> leave_cell(const FaceMesh &mesh, const Boundary<dim> &boundary, CellPlace &place,
                                       const unsigned int side)
{
  const std::optional<unsigned int> face = mesh.cross(place, side);
  if (!face)
    return face;
  const std::size_t patch =
      std::partition_point(mesh.patches.begin(), mesh.patches.end(),
                           [&](const FaceMesh::Patch &other) { return other.face < *face; }) -
      mesh.patches.begin();
  if (patch == mesh.patches.size() || mesh.patches[patch].face != *face ||
      boundary.facets()[patch].side != Side::periodic)
    return face;
  const Facet<dim> &facet = boundary.facets()[patch];
  const Point<dim> opposite = to_point<dim>(mesh.position(place)) + facet.shift;
  const std::size_t other = &boundary.facet_at(opposite, -facet.normal) - boundary.facets().data();
  place = mesh.place_in(mesh.links[mesh.patches[other].face].cell, to_vertex(opposite));
  return std::nullopt;
}

template <int dim>
void trace_through_faces(const FaceData<dim> &data, const Boundary<dim> &boundary, const Features &thin,
                         const TracingAccuracy &accuracy, const Course &course,
                         std::vector<Trace<dim>> &traces)
{
  const FaceTracer<dim> tracer(data, boundary, thin, accuracy, course);
  for (Trace<dim> &trace : traces)
    tracer.follow(trace);
}

template std::optional<unsigned int> leave_cell(const FaceMesh &, const Boundary<2> &, CellPlace &,
                                                unsigned int);
template std::optional<unsigned int> leave_cell(const FaceMesh &, const Boundary<3> &, CellPlace &,
                                                unsigned int);
template void trace_through_faces(const FaceData<2> &, const Boundary<2> &, const Features &,
                                  const TracingAccuracy &, const Course &, std::vector<Trace<2>> &);
template void trace_through_faces(const FaceData<3> &, const Boundary<3> &, const Features &,
                                  const TracingAccuracy &, const Course &, std::vector<Trace<3>> &);
} // namespace lsnn
