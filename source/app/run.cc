#include "app/run.h"

#include "app/console.h"
#include "app/formulas.h"
#include "app/job.h"
#include "base/files.h"
#include "methods/run_method.h"
#include "output/pictures.h"

namespace lsnn
{
namespace
{
template <int dim>
void solve_and_write(const Job &job, const Communicator &communicator, Console &console)
{
  const Settings &settings = job.settings;
  const Problem<dim> problem = make_problem<dim>(settings);
  const Transport<dim> transport{Domain<dim>(job.coarse_mesh<dim>()), Coefficients<dim>(problem),
                                 communicator};
  const Reference<dim> reference(transport, problem.exact_solution);

  const std::filesystem::path &directory = settings.output_directory;
  communicator.on_root([&] {
    std::error_code error;
    if (std::filesystem::create_directories(directory, error); error)
      throw InputError("Output directory: cannot create " + directory.string() + ": " + error.message());
  });

  console.say(format("lsnn %s: %dD, %d rank%s", LSNN_VERSION, dim, communicator.size(),
                     communicator.size() > 1 ? "s" : ""));
  Hooks hooks;
  hooks.progress = [&](const Progress &progress) { console.show("lsnn", progress); };
  MethodResult<dim> result = run_method(transport, settings.options, reference, hooks);

  write_vtu(solution_patches(result.solution, reference, communicator), directory / "lsnn.vtu", communicator);
  write_vtu(partition_patches(result.solution.tiles, result.indicator, communicator.rank()),
            directory / "partition.vtu", communicator);
  write_vtu(hyperplane_patches(transport, result.solution.tiles, *result.network, result.summary.warnings),
            directory / "breaking-hyperplanes.vtu", communicator);
  const Summaries summaries{{"lsnn", result.summary}};
  communicator.on_root([&] {
    write_network(*result.network, directory / "network.json");
    replace_file(directory / "parameters.prm", print_parameters(job.parameters));
    replace_file(directory / "history.csv", history_csv(summaries));
    replace_file(directory / "summary.json", summary_json(summaries, dim, communicator.size()));
  });

  for (const std::string &warning : result.summary.warnings)
    console.warn(warning);
  console.show_table(summaries);
  console.say("Results are in " + directory.string());
}
} // namespace

int run(const CommandLine &command, const Communicator &communicator)
{
  Console console(communicator.is_root(), command.quiet);
  const Job job(command, communicator);
  for (const std::string &warning : job.parameters.warnings)
    console.warn(warning);
  try {
    (job.settings.dimension == 2 ? solve_and_write<2> : solve_and_write<3>)(job, communicator, console);
  } catch (const InputError &error) {
    throw job.located(error);
  }
  return 0;
}
} // namespace lsnn
