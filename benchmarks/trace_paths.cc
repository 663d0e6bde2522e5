// Prints the seconds that one thread takes for a whole streamline, from the last column of an aquifer's inner
// cells. The arguments are a parameter file's path and further settings.

#include "app/formulas.h"
#include "app/job.h"
#include "base/random.h"
#include "base/stopwatch.h"
#include "transport/transport.h"

#include <deal.II/base/mpi.h>

#include <iostream>

int main(int argc, char **argv) // NOLINT(bugprone-exception-escape)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const lsnn::Communicator alone(MPI_COMM_SELF);
  lsnn::CommandLine command;
  command.parameter_file = argv[1];
  command.overrides.assign(argv + 2, argv + argc);
  const lsnn::Job job(command, alone);
  const lsnn::Transport<2> transport(
      job.domain<2>(), lsnn::Coefficients<2>(lsnn::make_problem(job.settings, job.domain<2>(), job.faces)),
      alone);

  lsnn::Random random(0);
  lsnn::Points<2> points(50'000);
  for (lsnn::Point<2> &point : points)
    point = {580 + 10 * random.uniform(), 400 * random.uniform()};
  const lsnn::Stopwatch watch;
  const std::size_t count = transport.streamlines.trace(points, {}).size();
  std::cout << watch.seconds() / static_cast<double>(count) << '\n';
}
