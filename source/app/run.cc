#include "app/run.h"

#include "app/console.h"
#include "app/formulas.h"
#include "app/job.h"
#include "base/files.h"
#include "elements/solver_failure.h"
#include "methods/finite_elements.h"
#include "methods/run_method.h"
#include "output/pictures.h"
#include "output/snapshots.h"

#include <fstream>

namespace lsnn
{
namespace
{
template <int dim>
class Run
{
public:
  Run(const Job &job, const Communicator &communicator, Console &console)
      : job(job), settings(job.settings), communicator(communicator), console(console),
        problem(make_problem<dim>(settings)), transport{Domain<dim>(job.coarse_mesh<dim>()),
                                                        Coefficients<dim>(problem), communicator},
        reference(transport, problem.exact_solution)
  {
    for (const Method method : settings.methods)
      if (method == Method::lsnn)
        check_options(settings.options, dim);
      else
        check_baseline(transport, method, settings.options.of(method));
  }

  void solve()
  {
    directory.emplace(settings.output_directory, communicator);
    directory->clear_staging();
    console.say(format("lsnn %s: %dD, %d rank%s", LSNN_VERSION, dim, communicator.size(),
                       communicator.size() > 1 ? "s" : ""));
    for (const Method method : settings.methods)
      try {
        solve_with(method);
      } catch (const SolverFailure &failure) {
        failures[to_string(method)] = failure.what();
      }

    if (!summaries.empty()) {
      publish();
      console.show_table(summaries);
      console.say("Results are in " + directory->path().string());
    }
    directory->clear_staging();
    std::string message;
    for (const auto &[name, cause] : failures)
      message += (message.empty() ? "" : " ") + name + " failed: " + cause;
    if (!message.empty())
      throw SharedFailure(message);
  }

private:
  void solve_with(const Method method)
  {
    const std::string name = to_string(method);
    Hooks hooks;
    hooks.progress = [&](const Progress &progress) { console.show(name, progress); };
    std::optional<Snapshots<dim>> snapshots;
    if (method == Method::lsnn && settings.snapshot_interval > 0) {
      snapshots.emplace(transport, *directory, settings.snapshot_interval);
      hooks.snapshot = [&](const auto steps, const auto &network) { snapshots->offer(steps, network); };
    }

    MethodResult<dim> result = run_method(transport, method, settings.options, reference, hooks);
    write_vtu(solution_patches(result.solution, &reference, communicator), directory->staged(name + ".vtu"),
              communicator);
    if (result.network) {
      communicator.on_root([&] { write_network(*result.network, directory->staged("network.json")); });
      write_vtu(partition_patches(result.solution.tiles, result.indicator, communicator.rank()),
                directory->staged("partition.vtu"), communicator);
      write_vtu(
          hyperplane_patches(transport, result.solution.tiles, *result.network, result.summary.warnings),
          directory->staged("breaking-hyperplanes.vtu"), communicator);
    }
    for (const std::string &warning : result.summary.warnings)
      console.warn(format("%s: %s", name.c_str(), warning.c_str()));
    summaries.emplace_back(name, std::move(result.summary));
  }

  void publish() const
  {
    communicator.on_root([&] {
      replace_file(directory->staged("parameters.prm"), print_parameters(job.parameters));
      replace_file(directory->staged("history.csv"), history_csv(summaries));
      replace_file(directory->staged("summary.json"),
                   summary_json(summaries, failures, dim, communicator.size()));
    });
    directory->publish();
    // For scripts, which cannot know the directory without reading the parameter file.
    if (const char *file = std::getenv("LSNN_RESULTS_FILE"))
      communicator.on_root([&] { std::ofstream(file) << directory->path().string(); });
  }

  const Job &job;
  const Settings &settings;
  const Communicator &communicator;
  Console &console;
  const Problem<dim> problem;
  const Transport<dim> transport;
  const Reference<dim> reference;

  std::optional<OutputDirectory> directory;
  Summaries summaries;
  Failures failures;
};
} // namespace

int run(const CommandLine &command, const Communicator &communicator)
{
  Console console(communicator.is_root(), command.quiet);
  const Job job(command, communicator);
  for (const std::string &warning : job.parameters.warnings)
    console.warn(warning);
  try {
    if (job.settings.dimension == 2)
      Run<2>(job, communicator, console).solve();
    else
      Run<3>(job, communicator, console).solve();
  } catch (const InputError &error) {
    throw job.located(error);
  }
  return 0;
}
} // namespace lsnn
