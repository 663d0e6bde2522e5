#include "app/evaluate.h"
#include "app/process.h"
#include "app/run.h"
#include "base/threads.h"
#include "mesh/deal_ii_message.h"
#include "parameters/settings.h"

#include <lsnn/version.h>

#include <lsnn/input_error.h>

#include <deal.II/base/mpi.h>

#include <iostream>

namespace lsnn
{
namespace
{
int perform(const CommandLine &command, const Communicator &communicator)
{
  if (command.action == CommandLine::Action::solve)
    return run(command, communicator);
  communicator.on_root([&] {
    if (command.action == CommandLine::Action::evaluate) {
      if (const std::size_t n =
              evaluate_points(command.network_file, command.points_file, command.with_gradient, std::cout);
          n > 0)
        std::cerr << "lsnn: warning: " << n << (n == 1 ? " point is" : " points are")
                  << " outside the domain, or where nothing arrives. The value there is nan.\n";
      return;
    }
    std::cout << (command.action == CommandLine::Action::help ? usage()
                  : command.action == CommandLine::Action::version
                      ? "lsnn " LSNN_VERSION " (deal.II " DEAL_II_PACKAGE_VERSION ")\n"
                      : print_default_parameters())
              << std::flush;
  });
  return 0;
}

int exit_status(const int argc, const char *const *argv)
{
  const Communicator communicator(MPI_COMM_WORLD);
  const auto report = [](const bool speaks, const std::string &message) {
    if (speaks)
      std::cerr << "lsnn: error: " + message + "\n";
  };
  try {
    return perform(parse_command_line(argc, argv), communicator);
  } catch (const InputError &error) {
    report(communicator.is_root(), error.what());
    return 2;
  } catch (const SharedFailure &error) {
    report(communicator.is_root(), error.what());
  } catch (const std::exception &error) {
    // The other ranks know nothing of this one, and may be waiting for it.
    report(true, dynamic_cast<const std::bad_alloc *>(&error) ? "out of memory" : deal_ii_message(error));
    if (communicator.size() > 1)
      MPI_Abort(MPI_COMM_WORLD, 1);
  }
  return 1;
}
} // namespace
} // namespace lsnn

int main(int argc, char **argv)
{
  lsnn::prepare_for_mpi();
  // PETSc, which deal.II starts, must not see our options or catch signals.
  std::string no_handlers = "-no_signal_handler";
  std::array<char *, 3> arguments{argv[0], no_handlers.data(), nullptr};
  int n_arguments = 2;
  char **argument_list = arguments.data();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_arguments, argument_list, lsnn::Threads::n_cores());
  const lsnn::SerialLibraries libraries;
  return lsnn::exit_status(argc, argv);
}
