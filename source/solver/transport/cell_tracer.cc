// In a simplex the streamline solves x' = b + M x, so its Taylor coefficients are c_1 = b + M x and
// c_{k+1} = M c_k / (k + 1). The barycentric coordinates are affine too, and so are polynomials in the time.
//
// 1. Expand the streamline to degree 4, and bound the step by the last term.
// 2. For all faces at once, find where the quadratic part of the coordinate reaches 0, and correct that by
//    one step of Newton's method. The first face ends the step.
// 3. Walk to the simplex that holds the end.
// 4. Only if the domain's boundary is at one of the faces passed, ask it where the streamline leaves.
//
// Each of these is a long chain of operations that wait for each other. So each is done for several
// streamlines in a row, which lets the processor overlap them, and fetch the next cells meanwhile.

#include "transport/cell_tracer.h"

#include "base/vectorised.h"
#include "transport/arrays.h"
#include "transport/trace_watch.h"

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
  if (meshes.size() != 1 || coefficients.kinetics || coefficients.follows_speed_jumps() ||
      !std::all_of(formulas.begin(), formulas.end(), is_affine) || degree_on_pieces(*formulas[dim]) != 0U ||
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

  // As a share of the cell's own speeds. A streamline that creeps towards a wall or a
  // stagnation point ends here.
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
        // If the last term of the velocity's series is this share of the first, the error
        // is `position` per length.
        last_term_share(std::pow(120 * accuracy.position, 0.75) / 6)
  {
    for (unsigned int k = 0; k < degree; ++k)
      factors[k] = (course.downstream ? 1. : -1.) / (k + 1);
    for (int d = 0; d < dim; ++d)
      to_length[d] = course.metric == Course::Metric::frame ? 1 : std::pow(boundary.half_width()[d], 2);
  }

  LSNN_VECTORISED std::vector<std::size_t> run(std::vector<Trace<dim>> &traces)
  {
    std::vector<std::size_t> failed;
    std::array<Walker, 12> walkers;
    int hint = Simplices::none;
    for (std::size_t next = 0, n = 0; next < traces.size() || n > 0;) {
      for (; n < walkers.size() && next < traces.size(); ++next) {
        hint = hint == Simplices::none ? mesh.find(to_vertex(traces[next].foot))
                                       : mesh.find(to_vertex(traces[next].foot), hint);
        if (hint == Simplices::none) {
          failed.push_back(next);
          continue;
        }
        Walker &walker = walkers[n++] = Walker();
        walker.x = boundary.to_frame(traces[next].foot);
        walker.cursor.simplex = hint;
        walker.trace = traces[next];
        walker.index = next;
      }
      for (std::size_t l = 0; l < n; ++l)
        expand(walkers[l]);
      for (std::size_t l = 0; l < n; ++l)
        find_faces(walkers[l]);
      for (std::size_t l = 0; l < n; ++l)
        choose_step(walkers[l]);
      for (std::size_t l = 0; l < n; ++l)
        start_walk(walkers[l]);
      for (std::size_t l = n; l-- > 0;) {
        Walker &walker = walkers[l];
        if (end_step(walker))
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
  static constexpr unsigned int degree = 4;
  enum class Place { inside, beyond, at_boundary };

  struct Walker {
    /**
     * Coefficients 1 to 4 of the path. Their last places hold the source's integral, with the course's sign.
     */
    Quad c[degree];
    /** Those of the barycentric coordinates, how far each may fall, and when it has. */
    Quad d[degree], gap, times;
    Vertex x, start;
    double step, pace, squared_speed;
    const Cell *cell;
    Place place;
    /** It has no simplex if the data fail here. */
    MeshCursor cursor;
    Trace<dim> trace;
    std::size_t index;
    TraceWatch watch;
    /** Where it was some hundred steps ago, and how far it has gone since, in the frame. */
    Vertex milestone;
    double since_milestone;
  };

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

  LSNN_INLINED void expand(Walker &walker) const
  {
    const Cell &cell = *(walker.cell = &cells[walker.cursor.simplex]);
    Quad rate = cell.data[dim], gap = cell.coordinates[dim];
    add_linear(cell.data, walker.x, rate);
    add_linear(cell.coordinates, walker.x, gap);
    for (unsigned int k = 0; k < degree; ++k) {
      const Quad c = walker.c[k] = rate * factors[k];
      rate = cell.data[0] * c[0];
      Quad d = cell.coordinates[0] * c[0];
      for (int axis = 1; axis < dim; ++axis) {
        rate += cell.data[axis] * c[axis];
        d += cell.coordinates[axis] * c[axis];
      }
      walker.d[k] = d;
    }
    const double slack = walker.cursor.slack();
    walker.gap = gap + slack;
    if (std::min(std::min(gap[0], gap[1]), std::min(gap[2], gap[3])) < -slack / 2)
      for (int k = 0; k < 4; ++k)
        walker.gap[k] = gap[k] - walker.cursor.end_of_step(gap[k]);
  }

  LSNN_INLINED static void find_faces(Walker &walker)
  {
    const Quad *const d = walker.d;
    const Quad discriminant = d[0] * d[0] - 4 * d[1] * walker.gap, zero{};
    Quad root = discriminant > 0 ? discriminant : zero;
    for (int k = 0; k < 4; ++k)
      root[k] = std::sqrt(root[k]);
    const Quad t = 2 * walker.gap / (root - d[0]), square = t * t;
    const Quad excess = (d[2] + d[3] * t) * (square * t), slope = (3 * d[2] + 4 * d[3] * t) * square - root;
    // A streamline that grazes a face gets no correction. If it falls short, the next step gets there.
    constexpr double largest_correction = 0.3;
    const Quad correction = excess / slope, bound = largest_correction * t;
    const Quad corrected = ((correction < bound) & (correction > -bound)) ? t - correction : t;
    walker.times = ((discriminant > 0) & (t > 0)) ? corrected : zero + HUGE_VAL;
  }

  LSNN_INLINED void choose_step(Walker &walker) const
  {
    const Quad &times = walker.times, squares = walker.c[0] * walker.c[0] * to_length;
    const double squared_speed = walker.squared_speed = square(walker.c[0]);
    walker.pace = std::sqrt(squares[0] + squares[1] + squares[2]);
    double step = std::min(std::min(times[0], times[1]), std::min(times[2], times[3]));
    if (const double left = aim - walker.trace.length; step * walker.pace > left)
      step = left / walker.pace;
    // No step is longer than the frame's diagonal, also where a table's intervals reach along the flow.
    constexpr double squared_diagonal = 12;
    if (!(step * step * squared_speed <= squared_diagonal))
      step = std::sqrt(squared_diagonal / squared_speed);
    if (const double last = degree * degree * square(walker.c[degree - 1]),
        allowed = last_term_share * last_term_share * squared_speed, cube = step * step * step;
        last * cube * cube > allowed)
      step = std::cbrt(std::sqrt(allowed / last));
    walker.step = step;
  }

  LSNN_INLINED static void move(Walker &walker)
  {
    const Quad *const c = walker.c;
    const double t = walker.step;
    const Quad change = (c[0] + c[1] * t) * t + (c[2] + c[3] * t) * (t * t * t);
    for (int d = 0; d < dim; ++d)
      walker.x[d] = walker.start[d] + change[d];
  }

  LSNN_INLINED void start_walk(Walker &walker) const
  {
    walker.start = walker.x;
    move(walker);
    const Quad change = walker.d[0] > 0 ? walker.d[0] : -walker.d[0];
    const double inside = -walker.cursor.slack() / 2;
    walker.cursor.note_step(walker.step *
                            std::max(std::max(change[0], change[1]), std::max(change[2], change[3])));
    walker.place = hop(walker, inside);
    for (std::size_t line = 0; line < sizeof(Cell); line += 64)
      __builtin_prefetch(reinterpret_cast<const char *>(&cells[walker.cursor.simplex]) + line);
  }

  /** Whether the step cannot have met the sides of a box. Those cut every interval of a table. */
  LSNN_INLINED bool is_well_inside(const Walker &walker) const
  {
    const double room =
        1 - 1e-6 -
        std::max({std::abs(walker.start[0]), std::abs(walker.start[1]), std::abs(walker.start[2])});
    // A step's speed changes by far less than a factor of 2.
    return is_box && room > 0 && 4 * walker.step * walker.step * walker.squared_speed < room * room;
  }

  /**
   * If the walker is beyond a face of its simplex, moves its cursor across that, unless the boundary
   * may be there.
   */
  LSNN_INLINED Place hop(Walker &walker, const double inside) const
  {
    const Cell &cell = cells[walker.cursor.simplex];
    Quad at = cell.coordinates[dim];
    add_linear(cell.coordinates, walker.x, at);
    if (cell.boundary_faces != 0) {
      unsigned int faces = is_well_inside(walker) ? 0 : is_cut;
      for (unsigned int k = 0; k < 4; ++k)
        faces |= at[k] >= 2 * on_face ? 0 : 1U << k;
      if ((cell.boundary_faces & faces) != 0)
        return Place::at_boundary;
    }
    // The face is found without branches, which the processor could not predict.
    const double in_low = std::min(at[0], at[1]), in_high = std::min(at[2], at[3]);
    const unsigned int is_high = in_high < in_low ? 1 : 0,
                       second = (at[1] < at[0] ? 1U : 0U) | (at[3] < at[2] ? 2U : 0U);
    if (!(std::min(in_low, in_high) < inside))
      return Place::inside;
    walker.cursor.simplex = cell.neighbors[2 * is_high + (second >> is_high & 1U)];
    return Place::beyond;
  }

  /** Returns false if the trace has ended. */
  LSNN_INLINED bool end_step(Walker &walker) const
  {
    const Quad *const c = walker.c;
    const double reaction = walker.cell->reaction, sign = factors[0];
    if (!(walker.squared_speed > walker.cell->standstill) ||
        !std::isfinite(walker.squared_speed + c[0][3] + reaction)) {
      walker.x = walker.start;
      walker.cursor.simplex =
          std::isfinite(walker.squared_speed + c[0][3] + reaction) ? walker.cursor.simplex : Simplices::none;
      TraceWatch::come_to_rest(walker.trace, {reaction, sign * c[0][3]});
      return false;
    }
    constexpr int longest_walk = 8;
    for (int hops = 0; walker.place == Place::beyond && hops < longest_walk; ++hops)
      walker.place = hop(walker, -walker.cursor.slack() / 2);
    const bool leaves = walker.place != Place::inside && meets_boundary(walker);

    Trace<dim> &trace = walker.trace;
    const double t = walker.step,
                 mean_source = sign * (c[0][3] + (c[1][3] + (c[2][3] + c[3][3] * t) * t) * t);
    trace.advance(integrate_constant_data({reaction, mean_source}, t * time_unit), walker.pace * t,
                  t * time_unit);
    if (walker.cursor.simplex == Simplices::none ||
        walker.watch.ends(trace, leaves, {reaction, mean_source}, course, accuracy, [&] { return walker.x; }))
      return false;
    if (walker.cursor.short_steps < MeshCursor::most_short_steps || !is_trapped(walker))
      return true;
    TraceWatch::come_to_rest(trace, {reaction, mean_source});
    return false;
  }

  /**
   * Cuts the step at the boundary, and finds the simplex anew. Returns whether the streamline
   * leaves the domain.
   */
  [[gnu::noinline]] bool meets_boundary(Walker &walker) const
  {
    Path path{{walker.start}, degree};
    for (unsigned int k = 0; k < degree; ++k)
      path.c[k + 1] = {walker.c[k][0], walker.c[k][1], walker.c[k][2]};
    if (const double exit = has_escaped(walker.start) ? 0 : boundary.surface().first_exit(path, walker.step);
        exit <= walker.step) {
      walker.step = exit;
      walker.x = path(exit);
      if (!pass_boundary(walker, path.c[1]))
        return true;
    }
    walker.cursor.simplex =
        mesh.find(to_vertex(boundary.to_physical(walker.x)), static_cast<int>(walker.cell - cells.data()),
                  walker.cursor.slack() / 2);
    return false;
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
  static bool is_trapped(Walker &walker)
  {

    constexpr double least_headway = 0.01;
    walker.since_milestone += norm(difference(walker.x, walker.start));
    if (walker.watch.steps() % TraceWatch::steps_between_milestones != 0)
      return false;
    return norm(difference(walker.x, std::exchange(walker.milestone, walker.x))) <
           least_headway * std::exchange(walker.since_milestone, 0);
  }

  const std::vector<Cell> &cells;
  const DataMesh &mesh;
  const Boundary<dim> &boundary;
  const bool is_box = boundary.is_box();
  const double time_unit;
  const TracingAccuracy accuracy;
  const Course course;
  const double last_term_share;
  /** The length that a last step aims at. */
  const double aim = (1 - Course::slack / 2) * course.length;
  Quad to_length{};
  /** 1 / (k + 1), with the sign of the course. */
  std::array<double, degree> factors{};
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
