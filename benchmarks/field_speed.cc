// Times lsnn::field() against deal.II's FEFieldFunction, at points along the streamlines of a swirl. Each is
// timed in three batchings of the same points, and the ratios compare like with like, and best with best.
// Single points are left out, since FEFieldFunction is far slower for them.
#include <lsnn/field.h>

#include <deal.II/base/mpi.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/numerics/fe_field_function.h>

#include <cstdio>
#include <ctime>

using namespace dealii;

namespace
{
constexpr unsigned int n_streamlines = 128, n_steps = 128;

template <int dim>
using Batches = std::vector<std::vector<Point<dim>>>;

/** Arcs about the centre of the unit cube, which rise in 3D. A step is a quarter of a cell. */
template <int dim>
Batches<dim> streamlines(const double cell_size)
{
  Batches<dim> lines(n_streamlines);
  for (unsigned int line = 0; line < n_streamlines; ++line)
    for (unsigned int step = 0; step < n_steps; ++step) {
      const double radius = 0.1 + 0.35 * line / n_streamlines, angle = 0.1 + step * cell_size / 4 / radius;
      Point<dim> &point = lines[line].emplace_back();
      point[dim - 1] = 0.21 + 0.02 * angle;
      point[0] = 0.5 + radius * std::cos(angle);
      point[1] = 0.5 + radius * std::sin(angle);
    }
  return lines;
}

/** Nanoseconds of CPU time for all components at a point: the least of several passes. */
template <int dim>
double time_per_point(const Function<dim> &function, const Batches<dim> &batches, double &sum)
{
  std::vector<Vector<double>> values(batches[0].size(), Vector<double>(dim));
  double least = HUGE_VAL;
  for (int pass = 0; pass < 3; ++pass) {
    sum = 0;
    const std::clock_t start = std::clock();
    for (const auto &points : batches) {
      function.vector_value_list(points, values);
      for (const Vector<double> &value : values)
        sum += value[0];
    }
    least = std::min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least * 1e9 / (n_streamlines * n_steps);
}

template <int dim>
void compare(const unsigned int refinements, const unsigned int degree, const bool distorted)
{
  Triangulation<dim> mesh;
  GridGenerator::hyper_cube(mesh);
  mesh.refine_global(refinements);
  if (distorted)
    GridTools::distort_random(0.2, mesh);
  DoFHandler<dim> dof_handler(mesh);
  dof_handler.distribute_dofs(FESystem<dim>(FE_Q<dim>(degree), dim));
  Vector<double> vector(dof_handler.n_dofs());
  for (unsigned int i = 0; i < vector.size(); ++i)
    vector[i] = 2 + std::sin(i);

  const Batches<dim> lines = streamlines<dim>(std::pow(0.5, refinements));
  Batches<dim> lockstep(n_steps), all(1);
  for (const auto &line : lines)
    for (unsigned int step = 0; step < n_steps; ++step)
      lockstep[step].push_back(line[step]);
  for (const auto &line : lines)
    all[0].insert(all[0].end(), line.begin(), line.end());

  const MappingQ<dim> mapping(1);
  const Functions::FEFieldFunction<dim> theirs(dof_handler, vector, mapping);
  const auto ours = lsnn::field(mapping, dof_handler, vector);
  std::printf("%dD Q%u, %6u %-9s cells:", dim, degree, mesh.n_active_cells(),
              distorted ? "distorted" : "square");
  double their_best = HUGE_VAL, our_best = HUGE_VAL;
  for (const Batches<dim> &batches : {lockstep, lines, all}) {
    double their_sum = 0, our_sum = 0;
    const double their_time = time_per_point(theirs, batches, their_sum);
    const double our_time = time_per_point(*ours, batches, our_sum);
    AssertThrow(std::abs(our_sum / their_sum - 1) < 1e-9, ExcMessage("the two functions differ"));
    std::printf(" %6.0f /%4.0f = %4.0f |", their_time, our_time, their_time / our_time);
    their_best = std::min(their_best, their_time);
    our_best = std::min(our_best, our_time);
  }
  std::printf(" %4.0f\n", their_best / our_best);
}
} // namespace

int main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::puts("ns a point, FEFieldFunction / lsnn::field: in lockstep | line by line | all at once | best "
            "over best");
  for (const bool distorted : {false, true})
    for (const unsigned int degree : {1, 2}) {
      compare<2>(8, degree, distorted);
      compare<3>(5, degree, distorted);
    }
}
