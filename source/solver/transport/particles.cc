#include "transport/particles.h"

#include "base/threads.h"
#include "transport/face_tracer.h"
#include "transport/trace_watch.h"

#include <numeric>

namespace lsnn
{
template <int dim>
Particles<dim>::Particles(const Transport<dim> &transport)
    : transport(transport), boundary(transport.domain.boundary()), inert(transport.coefficients.only_flow())
{
  if (!transport.coefficients.faces) {
    std::vector<TurnedBox> thin = transport.survey.in_volume;
    thin.insert(thin.end(), transport.survey.in_flow.begin(), transport.survey.in_flow.end());
    streamlines.emplace(inert, boundary, transport.streamlines.accuracy(), transport.look.times,
                        CellTracer<dim>::make(inert, boundary), Features(thin));
  }
}

template <int dim>
Passage Particles<dim>::through_faces(const Point<dim> &point, const double lot, const double sign) const
{
  const FaceField &field = transport.coefficients.faces->field;
  const FaceMesh &mesh = *field.mesh;
  std::optional<CellPlace> place = mesh.locate(to_vertex(point));
  Course course;
  course.time = transport.look.times.longest;
  course.circling_time = transport.look.times.circling;
  course.further_steps = 4 * mesh.n_cells();
  Trace<dim> trace;
  TraceWatch watch;
  for (double left = -std::log(lot); place;) {
    const Motion motion = field.motion(*place, sign);
    const Numbers wells = mesh.wells_of(place->cell);
    const auto rate_of = [&](const unsigned int well) { return std::max(sign * field.flows[well], 0.); };
    const double rate =
        std::accumulate(wells.begin(), wells.end(), 0.,
                        [&](const double sum, const unsigned int well) { return sum + rate_of(well); });
    const double step = std::min(motion.end, left / rate);
    if (step == HUGE_VAL || (trace.time += step * field.pore_volumes[place->cell]) > course.time)
      break;
    if (step < motion.end) {
      // The lot's later digits choose among the cell's wells.
      double choice = rate * std::fmod(lot * 0x1p20, 1);
      return {
          mesh.links[*std::find_if(wells.begin(), wells.end() - 1,
                                   [&](const unsigned int well) { return (choice -= rate_of(well)) < 0; })]
              .boundary,
          trace.time};
    }
    left -= rate * step;
    place = motion.at(step);
    if (const std::optional<unsigned int> face = leave_cell(mesh, boundary, *place, motion.side))
      return {mesh.links[*face].boundary, trace.time};
    if (watch.ends(trace, false, {}, course, {},
                   [&] { return boundary.to_frame(to_point<dim>(mesh.position(*place))); }))
      break;
  }
  return {};
}

template <int dim>
std::vector<Passage> Particles<dim>::follow(const Points<dim> &points, const std::vector<double> &lots,
                                            const bool is_downstream) const
{
  std::vector<Passage> passages(points.size());
  constexpr std::size_t run = 256;
  parallel_runs(points.size(), run, [&](const std::size_t first, const std::size_t count) {
    if (!streamlines) {
      for (std::size_t i = first; i < first + count; ++i)
        passages[i] = through_faces(points[i], lots[i], is_downstream ? 1 : -1);
      return;
    }
    std::size_t i = first;
    for (const Trace<dim> &trace : streamlines->trace({&points[first], &points[first] + count},
                                                      {HUGE_VAL, Course::Metric::physical, is_downstream}))
      passages[i++] =
          trace.end == TraceEnd::inflow ? Passage{boundary.facet_at(trace.foot).id, trace.time} : Passage();
  });
  return passages;
}

template class Particles<2>;
template class Particles<3>;
} // namespace lsnn
