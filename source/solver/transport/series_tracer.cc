// One step, for sixteen streamlines at a time:
//
// 1. Expand the streamline, the formulas on it and their integrals into series.
// 2. Choose the longest step over which all are accurate, and that stays within the wanted length.
// 3. Cut it just past the cells of its arrays and the part that its program holds in, at the boundary, and
//    just past the first switch of a condition. All are roots of polynomials.
// 4. Sum the series there.
//
// So no step is rejected, none contains a jump, and where the data are plain one step crosses the domain.
// The series' parameter is time, in units of 1 / (speed in the frame + |reaction|).

#include "transport/series_tracer.h"

#include "base/assertion.h"
#include "base/vectorised.h"
#include "symbolic/series.h"
#include "transport/arrays.h"
#include "transport/conservation.h"
#include "transport/trace_watch.h"

namespace lsnn
{
namespace
{
/**
 * A step ends this far past a switch, in the frame. It doubles while rounding keeps the switch from acting.
 */
constexpr double first_nudge = 1e-13, last_nudge = 1e-7;
/** Steps shrink geometrically towards a singular point. One of this length, of first order, gets past. */
constexpr double least_series_step = 1e-11;
constexpr unsigned int most_singular_steps = 100;
/** No step is longer than the frame's diagonal, or changes the attenuation by more than exp(40). */
constexpr double longest_distance = 3.5, longest_parameter = 40;

/** Bounds of the step's binary logarithm, which keep its power within the range of doubles. */
constexpr double least_log_step = -500., largest_log_step = 100.;

/** The arc length is not proportional to the step, so shortening may take this many attempts. */
constexpr int most_length_attempts = 10;

/** First-order steps double after this many, so that they also get past a wider singular region. */
constexpr int singular_steps_per_doubling = 8;

/** A unit of time this long means that there is neither flow nor reaction. */
constexpr double endless_time_unit = 1e150;

} // namespace

template <int dim>
struct SeriesWalker {
  Trace<dim> trace;
  std::size_t index = 0;
  unsigned int singular_steps = 0;
  double nudge = first_nudge;
  bool has_ended = false;
  TraceWatch watch{};
};

namespace
{
template <int dim>
class SeriesTracer
{
public:
  using Walker = SeriesWalker<dim>;

  SeriesTracer(const LocalPrograms::Part &part, const Boundary<dim> &boundary,
               const TracingAccuracy &accuracy, const Course &course, const SeriesAids<dim> &further)
      : further(further), part(part), program(part.program), boundary(boundary), accuracy(accuracy),
        course(course), series(program, dim), order(program.order), reaction(series.of(program.results[dim])),
        source(series.of(program.results[dim + 1])),
        reaction_degree(program.terms[program.results[dim]].degree),
        source_degree(program.terms[program.results[dim + 1]].degree), log_value(std::log2(accuracy.value)),
        log_position(std::log2(accuracy.position))
  {
    LSNN_ASSERT(order <= highest_degree, "the series fit into their arrays");
    for (int d = 0; d < dim; ++d) {
      to_frame[d] = 1 / boundary.half_width()[d];
      to_length[d] = course.metric == Course::Metric::frame ? to_frame[d] : 1;
      path_degree = std::max(path_degree, program.terms[d].degree);
    }
    for (const auto &[term, array] : program.arrays) {
      const auto &values = dynamic_cast<const MeshArray &>(*array);
      const std::size_t mesh = std::find(meshes.begin(), meshes.end(), &values.mesh()) - meshes.begin();
      if (mesh == meshes.size())
        meshes.push_back(&values.mesh());
      arrays.push_back({term, &values, mesh});
    }
    cursors.resize(n_lanes * meshes.size());
  }

  /**
   * Follows `start(0)` to `start(count - 1)`, and hands each to `finish` once it has ended, failed or
   * left the part.
   */
  template <typename Start, typename Finish>
  void run(const std::size_t count, const Start &start, const Finish &finish)
  {
    for (std::size_t next = 0; next < count || n > 0;) {
      for (; n < n_lanes && next < count; ++n, ++next) {
        walkers[n] = start(next);
        for (std::size_t m = 0; m < meshes.size(); ++m)
          cursor(n, m) = {meshes[m]->find(to_vertex(walkers[n].trace.foot)), 0};
      }
      take_step();
      for (std::size_t l = n; l-- > 0;) {
        const Walker &walker = walkers[l];
        if (!walker.has_ended && walker.singular_steps <= most_singular_steps &&
            (is_whole || part.box.contains(to_vertex(walker.trace.foot))))
          continue;
        finish(walker);
        walkers[l] = walkers[--n];
        for (std::size_t m = 0; m < meshes.size(); ++m)
          cursor(l, m) = cursor(n, m);
      }
    }
  }

private:
  using Coefficients = std::array<Lanes, highest_degree + 2>;

  struct ArrayTerm {
    std::size_t term;
    const MeshArray *values;
    std::size_t mesh;
  };

  MeshCursor &cursor(const std::size_t l, const std::size_t mesh)
  {
    return cursors[l * meshes.size() + mesh];
  }
  bool data_vary() const { return reaction_degree + source_degree > 0; }

  LSNN_VECTORISED void take_step()
  {
    expand();
    choose_step();
    cut_at_cells();
    cut_at_part();
    stay_within_length();
    cut_at_boundary();
    cut_at_switches();
    if (further.source && !course.downstream)
      add_further_source();
    move();
  }

  LSNN_INLINED void expand()
  {
    for (int d = 0; d < dim; ++d)
      for (std::size_t l = 0; l < n; ++l)
        series.of(d)[0][l] = walkers[l].trace.foot[d];
    for (const ArrayTerm &array : arrays)
      for (std::size_t l = 0; l < n; ++l) {
        const Tangent here = array.values->on(*meshes[array.mesh], cursor(l, array.mesh).simplex,
                                              to_vertex(walkers[l].trace.foot));
        series.of(array.term)[0][l] = here.value;
        for (int d = 0; d < dim; ++d)
          series.gradient_of(array.term)[d][l] = here.gradient[d];
      }
    series.start(n);

    Lanes speed{};
    for (int d = 0; d < dim; ++d)
      speed.add_product(to_frame[d] * to_frame[d], *series.of(program.results[d]),
                        *series.of(program.results[d]));
    speed = Lanes::of([&](const std::size_t l) { return std::sqrt(speed[l]); });
    time_unit = Lanes::of([&](const std::size_t l) { return 1 / (speed[l] + std::abs(reaction[0][l])); });
    pace = Lanes::of([&](const std::size_t l) { return speed[l] * time_unit[l]; });
    const double direction = course.downstream ? 1 : -1;
    series.expand(Lanes::of([&](const std::size_t l) { return direction * time_unit[l]; }));
    if (!data_vary())
      return;

    // The attenuation's coefficients follow from A' = -gamma A, one degree after the other.
    attenuation[0].fill(1);
    for (unsigned int k = 0; k <= order; ++k) {
      const Lanes loss = convolve(reaction, attenuation.data(), k, 0, std::min(k, reaction_degree));
      const double factor = -1. / (k + 1);
      attenuation[k + 1] = Lanes::of([&](const std::size_t l) { return factor * time_unit[l] * loss[l]; });
      attenuated_source[k] = convolve(source, attenuation.data(), k, 0, std::min(k, source_degree));
    }
  }

  /** Takes the longest step over which the last terms of every series stay below the wanted accuracy. */
  LSNN_INLINED void choose_step()
  {
    Lanes log_step = series.log_accurate_step(log_value, log_position);
    const auto limit = [&](const auto &allowed) {
      log_step = Lanes::of([&](const std::size_t l) { return std::min(log_step[l], allowed(l)); });
    };
    if (data_vary())
      for (const Coefficients *integrand : {&attenuation, &attenuated_source}) {
        const Lanes allowed = log_step_of_series(integrand->data(), order, log_value);
        limit([&](const std::size_t l) { return allowed[l]; });
      }
    for (int d = 0; d < dim; ++d)
      for (unsigned int k = order - 1; k <= order && program.terms[d].degree == order; ++k) {
        const double root = 1. / k;
        const Lanes &last = series.of(d)[k];
        limit([&](const std::size_t l) { return (log_position - rough_log2(last[l] * to_frame[d])) * root; });
      }
    step = Lanes::of([&](const std::size_t l) {
      return std::min(rough_exp2(std::min(std::max(log_step[l], least_log_step), largest_log_step)),
                      std::min(longest_distance / pace[l], longest_parameter));
    });
  }

  /** In physical coordinates. */
  Path path_of(const std::size_t l) const
  {
    Path path;
    path.degree = path_degree;
    for (unsigned int k = 0; k <= path_degree; ++k)
      path.c[k] = {series.of(0)[k][l], series.of(1)[k][l], dim == 3 ? series.of(dim - 1)[k][l] : 0};
    return path;
  }

  void cut_at_cells()

  {
    for (std::size_t l = 0; l < n && !meshes.empty(); ++l) {
      const Path path = path_of(l);
      // A cell may be far thinner than the shortest step of a series. Passing it by a little does no harm.
      const double least = std::min(step[l], least_series_step);
      for (std::size_t m = 0; m < meshes.size(); ++m)
        if (cursor(l, m).simplex != Simplices::none)
          step[l] = std::max(least, meshes[m]->exit(path, step[l], cursor(l, m)));
    }
  }

  void cut_at_part()
  {
    for (int d = 0; d < dim && !is_whole; ++d)
      for (std::size_t l = 0; l < n; ++l) {
        Polynomial place;
        place.degree = program.terms[d].degree;
        for (unsigned int k = 0; k <= place.degree; ++k)
          place.c[k] = series.of(d)[k][l];
        if (std::isfinite(part.reach.upper[d]))
          step[l] = std::min(step[l], place.first_reach(part.reach.upper[d], 0, step[l]));
        if (std::isfinite(part.reach.lower[d]))
          step[l] = std::min(step[l], place.negated().first_reach(-part.reach.lower[d], 0, step[l]));
      }
  }

  void find_cells(const std::size_t l, const Point<dim> &start)
  {
    const Vertex x = to_vertex(walkers[l].trace.foot), change = difference(x, to_vertex(start));
    // A short step counts for all meshes or for none, since any of them may have ended it.
    double progress = 0;
    for (std::size_t m = 0; m < meshes.size(); ++m)
      for (unsigned int k = 0; k < 3 && cursor(l, m).simplex != Simplices::none; ++k)
        progress = std::max(progress, std::abs(dot((*meshes[m])[cursor(l, m).simplex].gradients[k], change)));
    for (std::size_t m = 0; m < meshes.size(); ++m) {
      MeshCursor &place = cursor(l, m);
      place.simplex = meshes[m]->find(x, place.simplex, place.slack() / 2);
      place.note_step(progress);
    }
  }

  /** By Simpson's rule, which is enough for a length that only has to be nearly right. */
  LSNN_INLINED Lanes arc_length() const
  {
    Lanes sum{};
    for (const double share : {0., 0.5, 1.}) {
      const Lanes t = Lanes::of([&](const std::size_t l) { return share * step[l]; });
      Lanes squares{};
      for (int d = 0; d < dim; ++d) {
        const std::size_t velocity = program.results[d];
        const Lanes value =
            evaluate_series(series.of(velocity), share > 0 ? program.terms[velocity].degree : 0, t);
        squares.add_product(to_length[d] * to_length[d], value, value);
      }
      sum.add_product(share == 0.5 ? 4. / 6 : 1. / 6, time_unit,
                      Lanes::of([&](const std::size_t l) { return step[l] * std::sqrt(squares[l]); }));
    }
    return sum;
  }

  LSNN_INLINED void stay_within_length()
  {
    Lanes left = Lanes::all(HUGE_VAL);
    for (std::size_t l = 0; l < n; ++l)
      left[l] = course.length - walkers[l].trace.length;
    const double margin = Course::slack / 2 * course.length;
    for (int attempt = 0; attempt < most_length_attempts && course.length < HUGE_VAL; ++attempt) {
      const Lanes distance = arc_length();
      bool fits = true;
      for (std::size_t l = 0; l < n; ++l)
        if (distance[l] > left[l]) {
          step[l] *= (left[l] - margin) / distance[l];
          fits = false;
        }
      if (fits)
        break;
    }
  }

  /** Leaves a straight step of the least length in a lane whose series are of no use. */
  void fall_back_to_first_order(const std::size_t l)
  {
    const bool is_defined = std::isfinite(pace[l] + source[0][l]);
    walkers[l].singular_steps += is_defined ? 1 : most_singular_steps + 1;
    step[l] = least_series_step *
              std::ldexp(1., static_cast<int>(walkers[l].singular_steps / singular_steps_per_doubling));
    for (unsigned int k = 1; k <= order; ++k) {
      for (int d = 0; d < dim; ++d) {
        series.of(d)[k][l] = k > 1 ? 0 : series.of(d)[k][l];
        series.of(program.results[d])[k][l] = 0;
      }
      attenuation[k + 1][l] = attenuated_source[k][l] = 0;
    }
    is_singular[l] = true;
  }

  /**
   * Steps shrink without end towards a pole of the data on the boundary. Whether they have brought the
   * streamline within rounding of it, at a speed that would take it there in no time.
   */
  bool lands(const std::size_t l) const
  {
    constexpr double in_tolerances = 20, no_time = 1e-4;
    const double gap = in_tolerances * boundary.surface().tolerance();
    if (!(step[l] * pace[l] < gap && gap / pace[l] * time_unit[l] < no_time * walkers[l].trace.time))
      return false;
    Tensor<1, dim> heading;
    for (int d = 0; d < dim; ++d)
      heading[d] = program.terms[d].degree > 0 ? series.of(d)[1][l] : 0;
    return boundary.first_exit(walkers[l].trace.foot, walkers[l].trace.foot + gap / pace[l] * heading)
        .has_value();
  }

  LSNN_INLINED void cut_at_boundary()
  {
    Lanes extent{}, total = series_reach(attenuated_source.data(), data_vary() ? order : 0, step);
    for (int d = 0; d < dim; ++d) {
      const Lanes reach = series_reach(series.of(d), program.terms[d].degree, step);
      const double center = boundary.center()[d];
      extent = Lanes::of([&](const std::size_t l) {
        return std::max(extent[l], (std::abs(series.of(d)[0][l] - center) + reach[l]) * to_frame[d]);
      });
      total.add_product(1, reach, pace);
    }
    for (std::size_t l = 0; l < n; ++l) {
      is_singular[l] = leaves[l] = false;
      if (time_unit[l] > endless_time_unit) {
        TraceWatch::come_to_rest(walkers[l].trace, {});
        walkers[l].has_ended = true;
      } else if (!std::isfinite(total[l] + source[0][l]) || step[l] < least_series_step)
        fall_back_to_first_order(l);
      if (!walkers[l].has_ended && lands(l)) {
        std::tie(step[l], leaves[l], is_singular[l]) = std::tuple(0., true, true);
        continue;
      }
      if (walkers[l].has_ended || (extent[l] < 1 && boundary.is_box() && !is_singular[l]))
        continue;

      Path path;
      path.degree = path_degree;
      for (unsigned int k = 0; k <= path_degree; ++k)
        for (int d = 0; d < 3; ++d)
          path.c[k][d] =
              d < dim ? (series.of(d)[k][l] - (k == 0 ? boundary.center()[d] : 0)) * to_frame[d] : 0;
      const double exit = has_escaped(path.c[0]) ? 0 : boundary.surface().first_exit(path, step[l]);
      leaves[l] = exit <= step[l];
      step[l] = std::min(step[l], exit);
    }
  }

  LSNN_INLINED void cut_at_switches()
  {
    if (program.guards.empty())
      return;
    const Lanes first = series.first_switch(step, n);
    for (std::size_t l = 0; l < n; ++l) {
      if (is_singular[l] || walkers[l].has_ended)
        continue;
      double &nudge = walkers[l].nudge;
      if (std::isnan(first[l])) {
        const double exit = leaves[l] ? step[l] : HUGE_VAL;
        fall_back_to_first_order(l);
        leaves[l] = exit <= step[l];
        step[l] = std::min(step[l], exit);
      } else if (const double past = first[l] + nudge / pace[l]; past < step[l]) {
        step[l] = past;
        leaves[l] = false;
      }
      nudge = first[l] * pace[l] < nudge ? std::min(2 * nudge, last_nudge) : first_nudge;
    }
  }

  LSNN_INLINED Lanes integral_of(const Coefficients &integrand) const
  {
    Lanes sum{};
    for (unsigned int k = order + 1; k-- > 0;) {
      const double factor = 1. / (k + 1);
      sum = Lanes::of([&](const std::size_t l) { return (sum[l] + factor * integrand[k][l]) * step[l]; });
    }
    return Lanes::of([&](const std::size_t l) { return sum[l] * time_unit[l]; });
  }

  void add_further_source()
  {
    std::vector<RemainderStep> steps(n);
    for (std::size_t l = 0; l < n; ++l) {
      RemainderStep &own = steps[l];
      const Trace<dim> &trace = walkers[l].trace;
      own.end = walkers[l].has_ended || !std::isfinite(step[l] * pace[l]) ? 0 : step[l];
      own.path = path_of(l);
      own.attenuation = {{1}, data_vary() ? order : 0};
      for (unsigned int k = 1; k <= own.attenuation.degree; ++k)
        own.attenuation.c[k] = attenuation[k][l];
      own.decay = data_vary() ? 0 : reaction[0][l] * time_unit[l];
      own.scale = std::abs(trace.known / trace.attenuation) / time_unit[l];
    }
    const std::vector<double> integrals = further.source(steps);
    for (std::size_t l = 0; l < n; ++l)
      if (steps[l].end > 0) {
        walkers[l].trace.known += walkers[l].trace.attenuation * time_unit[l] * integrals[l];
        // The other tracer finds the place at which the source has no value.
        walkers[l].singular_steps += std::isfinite(integrals[l]) ? 0 : most_singular_steps + 1;
      }
  }

  /**
   * Over a step that ends just past a jump, the data's velocity changes by more than the series' does. Within
   * rounding of a jump the two may be on different sides, so only their changes are compared.
   */
  Lanes compressions(const std::array<Lanes, dim> &ends) const
  {
    Points<dim> points(2 * n), changes(n);
    for (int d = 0; d < dim; ++d) {
      const std::size_t term = program.results[d];
      const Lanes velocity = evaluate_series(series.of(term), program.terms[term].degree, step);
      for (std::size_t l = 0; l < n; ++l)
        std::tie(points[l][d], points[n + l][d], changes[l][d]) =
            std::tuple(walkers[l].trace.foot[d], ends[d][l], velocity[l] - series.of(term)[0][l]);
    }
    const std::vector<Tensor<1, dim>> given = further.compressible->unchecked_velocity_at(points);
    Lanes factors = Lanes::all(1);
    for (std::size_t l = 0; l < n; ++l)
      if (!leaves[l] && !walkers[l].has_ended)
        factors[l] = compression<dim>(*further.compressible, boundary, points[n + l], given[l] + changes[l],
                                      given[n + l], course.downstream);
    return factors;
  }

  LSNN_INLINED void move()
  {
    std::array<Lanes, dim> ends;
    for (int d = 0; d < dim; ++d)
      ends[d] = evaluate_series(series.of(d), program.terms[d].degree, step);
    const Lanes distance = arc_length();
    std::array<Lanes, 3> integrals{};
    if (data_vary())
      integrals = {evaluate_series(attenuation.data(), order + 1, step), integral_of(attenuation),
                   integral_of(attenuated_source)};
    const Lanes factors = further.compressible != nullptr ? compressions(ends) : Lanes::all(1);

    for (std::size_t l = 0; l < n; ++l) {
      Walker &walker = walkers[l];
      Trace<dim> &trace = walker.trace;
      if (walker.has_ended)
        continue;
      const Point<dim> start = trace.foot;
      if (trace.way != nullptr)
        trace.way->push_back({path_of(l), step[l], time_unit[l]});
      Tensor<1, dim> heading;
      for (int d = 0; d < dim; ++d) {
        trace.foot[d] = ends[d][l];
        for (unsigned int k = path_degree; k > 0 && leaves[l]; --k)
          heading[d] = heading[d] * step[l] + k * series.of(d)[k][l];
      }
      leaves[l] = leaves[l] && !boundary.pass(trace.foot, heading);
      if (!meshes.empty() && !leaves[l])
        find_cells(l, start);
      trace.advance(data_vary()
                        ? PathIntegrals{integrals[0][l], integrals[1][l], integrals[2][l], 0}
                        : integrate_constant_data({reaction[0][l], source[0][l]}, step[l] * time_unit[l]),
                    distance[l], step[l] * time_unit[l]);
      compress(factors[l], course, trace);

      walker.has_ended = walker.watch.ends(trace, leaves[l], {reaction[0][l], source[0][l]}, course, accuracy,
                                           [&] { return boundary.to_frame(trace.foot); });
    }
  }

  const SeriesAids<dim> &further;
  const LocalPrograms::Part &part;
  const SeriesProgram &program;
  const Boundary<dim> &boundary;
  const TracingAccuracy accuracy;
  const Course course;
  Series series;
  const unsigned int order;
  const Lanes *const reaction, *const source;
  const unsigned int reaction_degree, source_degree;
  const double log_value, log_position;
  const bool is_whole = !std::isfinite(*std::max_element(part.box.lower.begin(), part.box.lower.end())) &&
                        !std::isfinite(*std::min_element(part.box.upper.begin(), part.box.upper.end()));
  unsigned int path_degree = 1;
  std::array<double, dim> to_frame{}, to_length{};

  std::vector<const DataMesh *> meshes;
  std::vector<ArrayTerm> arrays;
  std::vector<MeshCursor> cursors;

  /** The first `n` lanes are in use. */
  std::size_t n = 0;
  std::array<Walker, n_lanes> walkers;
  std::array<bool, n_lanes> leaves{}, is_singular{};
  /** For one unit of the parameter: the time, and the distance in the frame at the start. */
  Lanes time_unit{}, pace{};
  Lanes step{};
  Coefficients attenuation{}, attenuated_source{};
};

/** The best order of a Taylor method grows with the digits that are wanted. It exceeds them by this many. */
constexpr double order_above_digits = 3.5;
} // namespace

unsigned int series_order(const TracingAccuracy &accuracy, const std::size_t n_cells)
{
  // Among many cells, steps are too short for higher terms to matter.
  constexpr std::size_t many_cells = 2000;
  constexpr unsigned int order_among_cells = 5;
  if (n_cells > many_cells)
    return order_among_cells;
  constexpr unsigned int least_order = 8;
  return std::clamp(static_cast<unsigned int>(order_above_digits - std::log10(accuracy.position)),
                    least_order, highest_degree);
}

template <int dim>
std::vector<std::size_t> trace_by_series(const LocalPrograms &programs, const Boundary<dim> &boundary,
                                         const TracingAccuracy &accuracy, const Course &course,
                                         std::vector<Trace<dim>> &traces, const SeriesAids<dim> &further)
{
  std::vector<std::size_t> failed;
  std::map<std::size_t, std::vector<SeriesWalker<dim>>> waiting;
  const auto fresh = [&](const std::size_t i) { return SeriesWalker<dim>{traces[i], i}; };
  const auto pass_on = [&](const SeriesWalker<dim> &walker) {
    if (walker.singular_steps > most_singular_steps)
      failed.push_back(walker.index);
    else if (walker.has_ended)
      traces[walker.index] = walker.trace;
    else
      waiting[programs.find(to_vertex(walker.trace.foot))].push_back(walker);
  };
  if (programs.size() == 1)
    SeriesTracer<dim>(programs[0], boundary, accuracy, course, further).run(traces.size(), fresh, pass_on);
  else
    for (std::size_t i = 0; i < traces.size(); ++i)
      pass_on(fresh(i));
  while (!waiting.empty())
    for (const auto &[part, walkers] : std::exchange(waiting, {}))
      SeriesTracer<dim>(programs[part], boundary, accuracy, course, further)
          .run(
              walkers.size(), [&walkers = walkers](const std::size_t i) { return walkers[i]; }, pass_on);
  return failed;
}

template std::vector<std::size_t> trace_by_series(const LocalPrograms &, const Boundary<2> &,
                                                  const TracingAccuracy &, const Course &,
                                                  std::vector<Trace<2>> &, const SeriesAids<2> &);
template std::vector<std::size_t> trace_by_series(const LocalPrograms &, const Boundary<3> &,
                                                  const TracingAccuracy &, const Course &,
                                                  std::vector<Trace<3>> &, const SeriesAids<3> &);
} // namespace lsnn
