// In a simplex the streamline solves x' = b + M x, so its Taylor coefficients are c_1 = b + M x and
// c_{k+1} = M c_k / (k + 1). The barycentric coordinates are affine too, and so are polynomials in the time.
//
// 1. Expand the streamline to degree 4, and bound the step by the last term.
// 2. For all faces at once, find where the quadratic part of the coordinate reaches 0, and correct that by
// one step of
//    Newton's method. The first face ends the step.
// 3. Walk to the simplex that holds the end.
// 4. Only if the domain's boundary is at one of the faces passed, ask it where the streamline leaves.
//
// Several streamlines take turns, so that the processor works on one while it waits for another's cell.

#include "transport/cell_tracer.h"

#include "base/vectorised.h"
#include "transport/arrays.h"

namespace lsnn
{
namespace
{
/** In barycentric coordinates. A facet that is this near to a face lies on it. */
constexpr double on_face = 1e-6;
} // namespace

template <int dim>
std::unique_ptr<const CellTracer<dim>> CellTracer<dim>::make(const Coefficients<dim> &coefficients,
                                                             const Boundary<dim> &boundary)
{
  const std::vector<const Formula *> formulas = coefficients.formulas_in_volume();
  const std::vector<const DataMesh *> meshes = meshes_of(formulas);
  const auto is_affine = [](const Formula *formula) {
    return formula != nullptr && degree_on_pieces(*formula);
  };
  // The integral of an attenuated source is simple only if one of the two is constant.
  if (meshes.size() != 1 || !std::all_of(formulas.begin(), formulas.end(), is_affine) ||
      degree_on_pieces(*formulas[dim]) != 0U ||
      (degree_on_pieces(*formulas[dim + 1]) != 0U && coefficients.reaction.constant() != 0.))
    return nullptr;
  return std::unique_ptr<const CellTracer>(new CellTracer(formulas, *meshes[0], boundary));
}

template <int dim>
CellTracer<dim>::CellTracer(const std::vector<const Formula *> &formulas, const DataMesh &mesh,
                            const Boundary<dim> &boundary)
    : mesh(mesh), boundary(boundary), cells(mesh.size())
{
  const Vertex center = to_vertex(boundary.center()), half = to_vertex(boundary.half_width());
  const auto set = [&](Quad *const functions, const int lane, const Tangent &at_center, const double factor) {
    for (int d = 0; d < dim; ++d)
      functions[d][lane] = factor * at_center.gradient[d] * half[d];
    functions[dim][lane] = factor * at_center.value;
  };
  int s = 0;
  const std::function<Tangent(const Array &)> of_array = [&](const Array &array) {
    return static_cast<const MeshArray &>(array).on(mesh, s, center);
  };
  std::vector<Tangent> nodes;
  std::vector<double> speeds(cells.size());
  double fastest = 0;
  for (Cell &cell : cells) {
    const DataMesh::Coordinates at = mesh.coordinates(s, center);
    Tangent first{at[0], {}};
    for (unsigned int k = 1; k < 4; ++k) {
      set(cell.coordinates, k, {k <= mesh.dimension() ? at[k] : 1, mesh[s].gradients[k - 1]}, 1);
      first.gradient = difference(first.gradient, mesh[s].gradients[k - 1]);
    }
    set(cell.coordinates, 0, first, 1);

    const Box bounds = mesh.bounds_of(s);
    for (int d = 0; d < dim; ++d) {
      const Tangent velocity = tangent_of(*formulas[d], center, of_array, nodes);
      set(cell.data, d, velocity, 1 / half[d]);
      for (const Vertex &corner : {bounds.lower, bounds.upper})
        speeds[s] =
            std::max(speeds[s],
                     std::abs(velocity.value + dot(velocity.gradient, difference(corner, center))) / half[d]);
    }
    fastest = std::isfinite(speeds[s]) ? std::max(fastest, speeds[s]) : fastest;
    cell.reaction = tangent_of(*formulas[dim], center, of_array, nodes).value;
    set(cell.data, 3, tangent_of(*formulas[dim + 1], center, of_array, nodes), 1);
    cell.neighbors = mesh[s].neighbors;
    for (unsigned int k = 0; k <= mesh.dimension(); ++k)
      cell.boundary_faces |= cell.neighbors[k] == Simplices::none ? 1U << k : 0;
    ++s;
  }

  // As a share of the cell's own speeds. A streamline that creeps towards a wall or a stagnation point ends
  // here.
  constexpr double least_speed = 1e-9;
  time_unit = fastest > 0 ? 1 / fastest : 1;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    for (Quad &function : cells[i].data)
      function *= Quad{time_unit, time_unit, time_unit, 1};
    cells[i].standstill = static_cast<float>(std::pow(least_speed * speeds[i] * time_unit, 2));
  }
  for (const Facet<dim> &facet : boundary.facets())
    mark_boundary(facet);
}

template <int dim>
void CellTracer<dim>::mark_boundary(const Facet<dim> &facet)
{
  Box bounds;
  for (const Point<dim> &corner : facet.corners)
    bounds.include(to_vertex(corner));
  const double margin = on_face * bounds.longest_side();
  mesh.for_each_near({along(bounds.lower, -margin, {1, 1, 1}), along(bounds.upper, margin, {1, 1, 1})},
                     [&](const std::size_t s) {
                       DataMesh::Coordinates lowest{1, 1, 1, 1}, highest{-1, -1, -1, -1};
                       for (const Point<dim> &corner : facet.corners) {
                         const DataMesh::Coordinates at = mesh.coordinates(s, to_vertex(corner));
                         for (unsigned int k = 0; k < 4; ++k)
                           std::tie(lowest[k], highest[k]) =
                               std::pair(std::min(lowest[k], at[k]), std::max(highest[k], at[k]));
                       }
                       bool is_apart =
                           mesh.lies_beside(s, to_vertex(facet.corners[0]), to_vertex(facet.normal), on_face);
                       for (unsigned int k = 0; k <= mesh.dimension(); ++k) {
                         is_apart = is_apart || highest[k] <= on_face;
                         cells[s].boundary_faces |=
                             highest[k] <= on_face && lowest[k] >= -on_face ? 1U << k : 0;
                       }
                       // A facet across an axis that the mesh lacks is never apart.
                       cells[s].boundary_faces |= is_apart ? 0 : is_cut;
                     });
}

template <int dim>
class CellTracer<dim>::Walk
{
public:
  Walk(const CellTracer &tracer, const TracingAccuracy &accuracy, const Course &course)
      : cells(tracer.cells), mesh(tracer.mesh), boundary(tracer.boundary), time_unit(tracer.time_unit),
        accuracy(accuracy), course(course),
        // If the last term of the velocity's series is this share of the first, the error is `position` per
        // length.
        last_term_share(std::pow(120 * accuracy.position, 0.75) / 6)
  {
    for (int d = 0; d < dim; ++d)
      to_length[d] = course.metric == Course::Metric::frame ? 1 : std::pow(boundary.half_width()[d], 2);
  }

  LSNN_VECTORISED std::vector<std::size_t> run(std::vector<Trace<dim>> &traces)
  {
    std::vector<std::size_t> failed;
    std::array<Walker, 4> walkers;
    int hint = Simplices::none;
    for (std::size_t next = 0, n = 0; next < traces.size() || n > 0;) {
      for (; n < walkers.size() && next < traces.size(); ++n, ++next) {
        hint = hint == Simplices::none ? mesh.find(to_vertex(traces[next].foot))
                                       : mesh.find(to_vertex(traces[next].foot), hint);
        walkers[n] = {boundary.to_frame(traces[next].foot), {hint, 0}, traces[next], next};
      }
      for (std::size_t l = n; l-- > 0;) {
        Walker &walker = walkers[l];
        if (walker.cursor.simplex != Simplices::none && take_step(walker))
          continue;
        walker.trace.foot = boundary.to_physical(walker.x);
        if (walker.cursor.simplex == Simplices::none)
          failed.push_back(walker.index);
        else
          traces[walker.index] = walker.trace;
        walker = walkers[--n];
      }
    }
    return failed;
  }

private:
  struct Walker {
    Vertex x;
    /** It has no simplex if the data fail here. */
    MeshCursor cursor;
    Trace<dim> trace;
    std::size_t index;
    unsigned int steps = 0;
    /** Where it was some hundred steps ago, and how far it has gone since, in the frame. */
    Vertex milestone{};
    double since_milestone = 0;

    bool finish(const TraceEnd end)
    {
      trace.end = end;
      return false;
    }
  };
  static constexpr unsigned int degree = 4;

  /** Adds the linear parts of the functions at `x` to `sum`. */
  template <typename Vector>
  LSNN_INLINED static void add_linear(const Quad *const functions, const Vector &x, Quad &sum)
  {
    for (int d = 0; d < dim; ++d)
      sum += functions[d] * x[d];
  }
  LSNN_INLINED static double square(const Quad &v)
  {
    return v[0] * v[0] + v[1] * v[1] + (dim == 3 ? v[2] * v[2] : 0);
  }

  /** Returns false if the trace has ended. */
  LSNN_INLINED bool take_step(Walker &walker) const
  {
    const Cell &cell = cells[walker.cursor.simplex];
    Trace<dim> &trace = walker.trace;
    // rates[k] is coefficient k of the velocity and of the source, and c[k] is coefficient k + 1 of the path.
    const double direction = course.downstream ? 1 : -1;
    Quad rates[degree] = {cell.data[dim]}, c[degree];
    add_linear(cell.data, walker.x, rates[0]);
    for (unsigned int k = 0; k < degree; ++k) {
      c[k] = rates[k] * (direction / (k + 1));
      if (k + 1 < degree)
        add_linear(cell.data, c[k], rates[k + 1]);
    }
    const double squared_speed = square(c[0]);
    if (!std::isfinite(squared_speed + rates[0][3] + cell.reaction))
      return (walker.cursor.simplex = Simplices::none), false;
    if (squared_speed <= cell.standstill)
      return stand_still(walker, {cell.reaction, rates[0][3]});

    const Quad squares = c[0] * c[0] * to_length;
    const double pace = std::sqrt(squares[0] + squares[1] + squares[2]);
    const double left = (1 - Course::slack / 2) * course.length - trace.length;
    const double longest = course.length < HUGE_VAL ? left / pace : HUGE_VAL;
    double step = time_to_faces(cell, walker, c, longest, squared_speed);
    if (const double last = 16 * square(c[degree - 1]),
        allowed = last_term_share * last_term_share * squared_speed;
        last * std::pow(step * step, 2) * step * step > allowed)
      step = std::cbrt(std::sqrt(allowed / last));

    const Vertex start = walker.x;
    const auto move = [&]() __attribute__((always_inline))
    {
      const Quad change = (c[0] + (c[1] + (c[2] + c[3] * step) * step) * step) * step;
      for (int d = 0; d < dim; ++d)
        walker.x[d] = start[d] + change[d];
    };
    move();
    bool leaves = false;
    if (walk_to_end(walker, start)) {
      Path path{{start}, degree};
      for (unsigned int k = 0; k < degree; ++k)
        path.c[k + 1] = {c[k][0], c[k][1], c[k][2]};
      const double exit = has_escaped(start) ? 0 : boundary.surface().first_exit(path, step);
      if ((leaves = exit <= step)) {
        step = exit;
        move();
        leaves = !pass_boundary(walker, {c[0][0], c[0][1], c[0][2]});
      }
      const int near = static_cast<int>(&cell - cells.data());
      walker.cursor.simplex =
          leaves ? near
                 : mesh.find(to_vertex(boundary.to_physical(walker.x)), near, walker.cursor.slack() / 2);
    }

    const double mean_source =
        rates[0][3] + (rates[1][3] / 2 + (rates[2][3] / 3 + rates[3][3] / 4 * step) * step) * step;
    trace.advance(integrate_constant_data({cell.reaction, mean_source}, step * time_unit), pace * step,
                  step * time_unit);
    if (trace.attenuation > Course::largest_growth || ++walker.steps > course.most_steps())
      return walker.finish(TraceEnd::stuck);
    if (leaves)
      return walker.finish(TraceEnd::inflow);
    if (trace.attenuation < accuracy.attenuation)
      return walker.finish(TraceEnd::damped);
    if (trace.length >= (1 - Course::slack) * course.length || trace.time > course.time)
      return walker.finish(TraceEnd::length_reached);
    return walker.cursor.short_steps < MeshCursor::most_short_steps || !is_trapped(walker, start) ||
           stand_still(walker, {cell.reaction, mean_source});
  }

  LSNN_INLINED double time_to_faces(const Cell &cell, const Walker &walker, const Quad *const c,
                                    const double longest, const double squared_speed) const
  {
    Quad gap = cell.coordinates[dim], d[degree] = {};
    add_linear(cell.coordinates, walker.x, gap);
    for (unsigned int k = 0; k < degree; ++k)
      add_linear(cell.coordinates, c[k], d[k]);
    const double slack = walker.cursor.slack();
    if (std::min(std::min(gap[0], gap[1]), std::min(gap[2], gap[3])) >= -slack / 2)
      gap += slack;
    else
      for (int k = 0; k < 4; ++k)
        gap[k] -= walker.cursor.end_of_step(gap[k]);

    const Quad discriminant = d[0] * d[0] - 4 * d[1] * gap, zero{};
    Quad root = discriminant > 0 ? discriminant : zero;
    for (int k = 0; k < 4; ++k)
      root[k] = std::sqrt(root[k]);
    const Quad t = 2 * gap / (root - d[0]);
    const Quad excess = (d[2] + d[3] * t) * t * t * t, slope = (3 * d[2] + 4 * d[3] * t) * t * t - root;
    // A streamline that grazes a face gets no correction. If it falls short, the next step gets there.
    constexpr double largest_correction = 0.3;
    const Quad correction = excess / slope, bound = largest_correction * t;
    const Quad corrected = (correction < bound) & (correction > -bound) ? t - correction : t;
    const Quad times = (discriminant > 0) & (t > 0) ? corrected : zero + HUGE_VAL;
    const double step =
        std::min(std::min(std::min(times[0], times[1]), std::min(times[2], times[3])), longest);
    // No step is longer than the frame's diagonal, also where a table's intervals reach along the flow.
    constexpr double squared_diagonal = 12;
    return step * step * squared_speed <= squared_diagonal ? step
                                                           : std::sqrt(squared_diagonal / squared_speed);
  }

  /** Finds the simplex at the end of a step. Returns true instead if the boundary may be in the way. */
  LSNN_INLINED bool walk_to_end(Walker &walker, const Vertex &start) const
  {
    MeshCursor &cursor = walker.cursor;
    Quad change{};
    add_linear(cells[cursor.simplex].coordinates, difference(walker.x, start), change);
    change = change > 0 ? change : -change;
    const double inside = -cursor.slack() / 2;
    cursor.note_step(std::max(std::max(change[0], change[1]), std::max(change[2], change[3])));

    constexpr int longest_walk = 8;
    for (int hop = 0; hop < longest_walk; ++hop) {
      const Cell &cell = cells[cursor.simplex];
      Quad at = cell.coordinates[dim];
      add_linear(cell.coordinates, walker.x, at);
      if (cell.boundary_faces != 0) {
        unsigned int faces = is_cut;
        for (unsigned int k = 0; k < 4; ++k)
          faces |= at[k] < 2 * on_face ? 1U << k : 0;
        if ((cell.boundary_faces & faces) != 0)
          return true;
      }
      const int low = at[1] < at[0] ? 1 : 0, high = at[3] < at[2] ? 3 : 2;
      const double in_low = std::min(at[0], at[1]), in_high = std::min(at[2], at[3]);
      if (std::min(in_low, in_high) >= inside)
        return false;
      cursor.simplex = cell.neighbors[in_high < in_low ? high : low];
    }
    return true;
  }

  bool pass_boundary(Walker &walker, const Vertex &heading) const
  {
    Point<dim> point = boundary.to_physical(walker.x);
    if (!boundary.pass(point,
                       dealii::schur_product(Tensor<1, dim>(to_point<dim>(heading)), boundary.half_width())))
      return false;
    walker.x = boundary.to_frame(point);
    return true;
  }

  /** Whether it only zigzags around one point, towards which the velocities of all cells around lead. */
  static bool is_trapped(Walker &walker, const Vertex &start)
  {
    constexpr unsigned int interval = 256;
    constexpr double least_headway = 0.01;
    walker.since_milestone += norm(difference(walker.x, start));
    if (walker.steps % interval != 0)
      return false;
    return norm(difference(walker.x, std::exchange(walker.milestone, walker.x))) <
           least_headway * std::exchange(walker.since_milestone, 0);
  }

  static bool stand_still(Walker &walker, const PathSample &data)
  {
    if (!(data.reaction > 0)) {
      walker.trace.time = HUGE_VAL;
      return walker.finish(TraceEnd::stuck);
    }
    walker.trace.advance({0, 1 / data.reaction, data.source / data.reaction, 0}, 0, 0);
    return walker.finish(TraceEnd::damped);
  }

  const std::vector<Cell> &cells;
  const DataMesh &mesh;
  const Boundary<dim> &boundary;
  const double time_unit;
  const TracingAccuracy accuracy;
  const Course course;
  const double last_term_share;
  Quad to_length{};
};

template <int dim>
std::vector<std::size_t> CellTracer<dim>::trace(const TracingAccuracy &accuracy, const Course &course,
                                                std::vector<Trace<dim>> &traces) const
{
  return Walk(*this, accuracy, course).run(traces);
}

template class CellTracer<2>;
template class CellTracer<3>;
} // namespace lsnn
