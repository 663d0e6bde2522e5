// Prints the median seconds of a small solve, and of a million values, through the C++ library.

#include "base/random.h"
#include "base/stopwatch.h"

#include <lsnn/lsnn.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/grid_generator.h>

#include <iostream>

namespace
{
template <typename Work>
double median_seconds(const Work &work)
{
  std::array<double, 21> times{};
  for (double &time : times) {
    const lsnn::Stopwatch watch;
    work();
    time = watch.seconds();
  }
  std::sort(times.begin(), times.end());
  return times[times.size() / 2];
}
} // namespace

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  dealii::Triangulation<2> square;
  dealii::GridGenerator::hyper_cube(square);
  lsnn::Problem<2> problem;
  problem.velocity = lsnn::formula<2>("1; 2*x");
  problem.inflow_values = lsnn::formula<2>("y > x^2 + 0.125");
  lsnn::Options options;
  options.tolerance = 0.01;
  const auto solve = [&] { return lsnn::solve(problem, square, MPI_COMM_WORLD, options); };

  const lsnn::Network network = solve().solution.network();
  lsnn::Random random(0);
  std::vector<double> coordinates(2'000'000);
  for (double &coordinate : coordinates)
    coordinate = random.uniform();
  std::cout << median_seconds(solve) << ' ' << median_seconds([&] { network.values(coordinates); }) << '\n';
}
