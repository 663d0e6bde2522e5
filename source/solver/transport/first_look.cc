// A point is unreached if its streamline is closed, or comes from rest. One that is merely slow is followed
// on. Only where the solution has no finite norm, as the age has at a no-slip wall, is a thin layer cut off.
//
// 1. Trace scattered points, for the solution's size.
// 2. climb() zooms in on the most extreme of them. At the distance d from a surface, u^2 has no integral if u
//    grows like d^(-1/2) or faster. A slow layer, however slow, levels off.
// 3. If the travel time grows there too, choose_cut() picks one that leaves out little, and nothing that has
//    levelled off. If it does not, the data themselves have a pole, and the problem is refused.

#include "transport/first_look.h"

#include "base/errors.h"
#include "base/random.h"
#include "transport/face_data.h"
#include "transport/facet_flows.h"
#include "transport/streamlines.h"

namespace lsnn
{
namespace
{
/** A point of the frame, with the solution and the travel time there. */
struct Sounding {
  Vertex x;
  double value, time;
};

/** The way from a scattered point towards an extreme. */
struct Climb {
  /** The best sounding at each radius. */
  std::vector<Sounding> path;
  bool has_levelled_off = false;
};

/** The radius of the search starts here in the frame, and shrinks by the factor at each level. */
constexpr double first_climb_radius = 0.2, climb_zoom = 4;
/** The last radius is 7e-10. Growth is judged from the first level on, at which it is 2e-4. */
constexpr std::size_t first_judged_level = 5, n_climb_levels = 15;

template <int dim>
class Sounder
{
public:
  Sounder(const Streamlines<dim> &streamlines, const Boundary<dim> &boundary, const Deadline &deadline)
      : streamlines(streamlines), boundary(boundary), deadline(deadline)
  {
  }

  /**
   * Those of the points that are reached. It gives up on stuck streamlines, which take long and are refused.
   */
  std::vector<Sounding> scattered(const unsigned int n_lines) const
  {
    constexpr std::size_t batch = 16, most_stuck = 8;
    const std::vector<Vertex> points = boundary.surface().scattered_points(n_lines);
    std::vector<Sounding> result;
    std::size_t n_stuck = 0;
    for (std::size_t first = 0; first < points.size() && n_stuck < most_stuck; first += batch)
      for (const Sounding &sounding :
           sound({&points[first], points.data() + std::min(first + batch, points.size())}))
        if (std::isfinite(sounding.value))
          result.push_back(sounding);
        else
          n_stuck += is_unreached(sounding.value) ? 0 : 1;
    return result;
  }

  /** Just off a few of the facets at which nothing flows. */
  std::vector<Sounding> near_still_facets(const std::vector<FacetFlow> &flows) const
  {
    // A share of the mean speed, and a depth in the frame.
    constexpr double still = 1e-5, depth = 3e-3;
    constexpr std::size_t most = 4;
    FacetFlow all;
    for (const FacetFlow &flow : flows)
      all.add(flow);
    std::vector<Vertex> points, chosen;
    for (std::size_t f = 0; f < flows.size(); ++f)
      if (const Facet<dim> &facet = boundary.facets()[f];
          flows[f].speed * all.measure < still * all.speed * flows[f].measure)
        points.push_back(along(boundary.to_frame(facet.center()), -depth, boundary.normal_in_frame(facet)));
    for (std::size_t k = points.size() / most / 2; k < points.size(); k += 1 + points.size() / most)
      if (boundary.surface().holds(points[k]))
        chosen.push_back(points[k]);
    return sound(chosen);
  }

  /** Seeks the values furthest from `level`, near a start and within ever smaller radii. */
  Climb climb(const Sounding &start, const double level, const std::size_t skipped_levels,
              Random random) const
  {
    // Over three levels, d^(-1/2) grows eightfold, and a bounded function by less than this.
    constexpr double least_growth = 1.5;
    constexpr int n_probes = 8 * dim;
    Climb result;
    Sounding best = start;
    for (double radius = first_climb_radius; result.path.size() < n_climb_levels && !result.has_levelled_off;
         radius /= climb_zoom) {
      std::vector<Vertex> probes;
      for (int k = 0; k < n_probes && result.path.size() >= skipped_levels; ++k) {
        const Vertex x = along(
            best.x, radius, Box::whole_frame(dim).at({random.uniform(), random.uniform(), random.uniform()}));
        if (boundary.surface().holds(x))
          probes.push_back(x);
      }
      for (const Sounding &probe : sound(probes))
        best = std::abs(probe.value - level) > std::abs(best.value - level) ? probe : best;
      result.path.push_back(best);
      const std::size_t n = result.path.size();
      result.has_levelled_off =
          n > first_judged_level &&
          !(std::abs(best.value - level) > least_growth * std::abs(result.path[n - 5].value - level));
    }
    return result;
  }

private:
  std::vector<Sounding> sound(const std::vector<Vertex> &points) const
  {
    std::vector<Sounding> result;
    for (const Trace<dim> &trace : streamlines.trace(boundary.to_physical(points), {}, deadline))
      result.push_back({points[result.size()], trace.solution(), trace.time});
    return result;
  }

  const Streamlines<dim> &streamlines;
  const Boundary<dim> &boundary;
  const Deadline &deadline;
};

/** Whether a quantity grew at least like d^(-1/2) over some long stretch of the climb. */
template <typename Quantity>
bool has_no_square_integral(const Climb &climb, const Quantity &of)
{
  // Over six levels the distance shrinks 4096 times, give or take the luck of the probes.
  constexpr std::size_t stretch = 6;
  constexpr double least_growth = 64;
  for (std::size_t k = first_judged_level; k + stretch < climb.path.size(); ++k)
    if (std::abs(of(climb.path[k + stretch])) > least_growth * std::abs(of(climb.path[k])))
      return true;
  return false;
}

/** The volume over the inflow rate. */
template <int dim>
double residence_time(const Domain<dim> &domain, const Coefficients<dim> &coefficients,
                      const std::vector<FacetFlow> &flows)
{
  const FaceField *const field = coefficients.faces ? &coefficients.faces->field : nullptr;
  double rate = 0;
  if (field != nullptr)
    for (std::size_t i = field->mesh->n_faces(); i < field->flows.size(); ++i)
      rate += std::max(-field->flows[i], 0.);
  for (std::size_t f = 0; f < flows.size(); ++f)
    rate += domain.boundary().facets()[f].side == Side::open ? flows[f].entering() : 0;
  return (field != nullptr ? field->pore_volume : domain.volume()) / rate;
}

/** In residence times. In a well-mixed tank, all but exp(-20) of the fluid has left by then. */
constexpr double flushes = 20;

double choose_cut(std::vector<Sounding> soundings, const std::vector<Climb> &climbs, const double residence)
{
  constexpr double largest_share = 0.02;
  const auto last_kept =
      soundings.end() - 1 - static_cast<long>(largest_share * static_cast<double>(soundings.size()));
  std::nth_element(soundings.begin(), last_kept, soundings.end(),
                   [](const Sounding &a, const Sounding &b) { return a.time < b.time; });
  double cut = std::max(last_kept->time, residence < HUGE_VAL ? flushes * residence : 0);
  // A climb that levels off far above its start has only met rounding, or the end of the data's cells.
  for (const Climb &climb : climbs)
    if (climb.has_levelled_off && climb.path.back().time < 2 * climb.path[0].time)
      cut = std::max(cut, 2 * climb.path.back().time);
  return cut;
}
} // namespace

template <int dim>
FirstLook take_first_look(const Domain<dim> &domain, const Coefficients<dim> &coefficients,
                          const std::shared_ptr<const CellTracer<dim>> &cell_tracer, const Deadline &deadline)
{
  const Boundary<dim> &boundary = domain.boundary();
  const std::vector<FacetFlow> flows = facet_flows(boundary, coefficients);
  FirstLook look;
  const bool is_given = coefficients.longest_travel_time > 0;
  if (is_given)
    look.times.longest = coefficients.longest_travel_time;
  else if (coefficients.is_computed_flow)
    look.times.circling = flushes * residence_time(domain, coefficients, flows);

  const bool may_grow = coefficients.kinetics || coefficients.source.constant() != 0. ||
                        !(coefficients.reaction.constant() >= 0.);
  if (!may_grow && meshes_of(coefficients.formulas_in_volume()).empty() && !coefficients.is_computed_flow)
    return look;

  // Positions must be finer than the last radius. Values may be rough.
  const Streamlines<dim> streamlines(coefficients, boundary, {1e-11, 1e-4, 1e-6}, look.times, cell_tracer);
  const Sounder<dim> sounder(streamlines, boundary, deadline);
  constexpr unsigned int n_lines = 256, n_lines_for_cut = 2000, n_climbs = 6;
  std::vector<Sounding> soundings = sounder.scattered(n_lines);
  const auto n = static_cast<double>(soundings.size());
  double mean = 0;
  for (const Sounding &sounding : soundings)
    mean += sounding.value / n;
  for (const Sounding &sounding : soundings) {
    look.size = std::hypot(look.size, sounding.value / std::sqrt(n));
    look.variation = std::hypot(look.variation, (sounding.value - mean) / std::sqrt(n));
    look.oldest = std::max(look.oldest, sounding.time);
  }
  if (is_given || !may_grow || soundings.size() < n_climbs)
    return look;

  std::sort(soundings.begin(), soundings.end(), [&](const Sounding &a, const Sounding &b) {
    return std::abs(a.value - mean) > std::abs(b.value - mean);
  });
  std::vector<Climb> climbs;
  for (unsigned int k = 0; k < n_climbs; ++k)
    climbs.push_back(sounder.climb(soundings[k], mean, 0, Random(k)));
  // Wide steps would lead these away from their wall, to wherever the flow is slow.
  for (const Sounding &start : sounder.near_still_facets(flows))
    if (std::isfinite(start.value))
      climbs.push_back(sounder.climb(start, mean, 3, Random(climbs.size())));

  std::vector<Vertex> poles;
  for (const Climb &climb : climbs) {
    look.oldest = climb.has_levelled_off ? std::max(look.oldest, climb.path.back().time) : look.oldest;
    if (!has_no_square_integral(climb, [&](const Sounding &at) { return at.value - mean; }))
      continue;
    const Vertex &end = climb.path.back().x;
    if (climb.path.back().time > 2 * climb.path[first_judged_level].time)
      std::tie(look.cuts_layer, look.layer) = std::pair(true, end);
    // A narrow peak levels off in the end.
    else if (!climb.has_levelled_off && std::none_of(poles.begin(), poles.end(), [&](const Vertex &x) {
               return norm(difference(x, end)) < 1e-6;
             }))
      poles.push_back(end);
  }
  if (look.cuts_layer) {
    const std::vector<Sounding> more = sounder.scattered(n_lines_for_cut);
    look.times.longest = choose_cut(more.size() > soundings.size() ? more : soundings, climbs,
                                    residence_time(domain, coefficients, flows));
    look.oldest = look.times.longest;
  }
  // Around a single point, such growth still has an integral.
  else if (poles.size() > dim)
    throw entry_error(
        coefficients.source.constant() ? "Problem/Reaction" : "Problem/Source",
        "the solution grows so fast towards " + to_string(boundary.to_physical(poles[0])) +
            " that it has no finite L2 norm, and so no relative error. Cap the pole in the data with "
            "min(), or end the domain short of it.");
  return look;
}

template FirstLook take_first_look(const Domain<2> &, const Coefficients<2> &,
                                   const std::shared_ptr<const CellTracer<2>> &, const Deadline &);
template FirstLook take_first_look(const Domain<3> &, const Coefficients<3> &,
                                   const std::shared_ptr<const CellTracer<3>> &, const Deadline &);
} // namespace lsnn
