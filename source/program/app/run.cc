#include "app/run.h"

#include "app/description.h"
#include "app/formulas.h"
#include "app/process.h"
#include "app/resumption.h"
#include "app/signals.h"
#include "base/errors.h"
#include "base/files.h"
#include "base/threads.h"
#include "baselines/finite_elements.h"
#include "baselines/solver_failure.h"
#include "equations/make_equation.h"
#include "methods/driver.h"
#include "methods/option_checks.h"
#include "output/frames.h"
#include "output/network_pictures.h"
#include "output/pictures.h"
#include "output/snapshots.h"
#include "output/zones.h"
#include "verification/boundary_inspection.h"

#include <lsnn/version.h>

#include <fstream>

namespace lsnn
{
namespace
{
bool has_frames(const Settings &settings)
{
  return settings.dimension == 3 && (settings.flux || settings.end_time > 0);
}

FileClaim claim_of(const CommandLine &command, const Job &job)
{
  const Settings &settings = job.settings;
  FileClaim claim{
      command.parameter_file, settings.data_files, {}, print_parameters(job.parameters), command.resume};
  claim.inputs.insert(claim.inputs.end(), {command.parameter_file, settings.mesh_file});
  // A resumed run has its start in the checkpoint.
  if (!command.resume)
    claim.inputs.push_back(settings.initial_network_file);
  // Included files are known by the places, such as "a.prm:12", at which they set something.
  for (const auto &[entry, origin] : job.parameters.origins)
    claim.inputs.emplace_back(origin.substr(0, origin.rfind(':')));

  for (const Method method : settings.methods) {
    claim.results.push_back(to_string(method) + ".vtu");
    if (method == Method::lsnn)
      claim.results.insert(claim.results.end(),
                           {"partition.vtu", "blocks.vtu", "breaking-hyperplanes.vtu", "network.json"});
    if (method == Method::lsnn && settings.snapshot_interval > 0)
      claim.results.emplace_back("snapshots.pvd");
    for (const std::string &name :
         method == Method::lsnn && has_frames(settings) ? frame_files() : std::vector<std::string>())
      claim.results.push_back(name);
  }
  if (settings.options.diagnostics)
    claim.results.insert(claim.results.end(), {"residence-times.csv", "zones.vtu"});
  if (settings.options.diagnostics && settings.dimension == 2)
    claim.results.emplace_back("zones.geojson");
  // The summary comes last: whoever sees a new one can rely on the rest.
  claim.results.insert(claim.results.end(), {"history.csv", "parameters.prm", "summary.json"});
  return claim;
}

Hooks hooks_for(const Method method, Console &console, const Host *const host)
{
  Hooks hooks;
  hooks.progress = [name = to_string(method), &console, host](const Progress &progress) {
    host != nullptr ? host->progress(name, progress) : console.show(name, progress);
  };
  hooks.interrupt = host != nullptr ? host->interrupt : [] { return caught_signal() != 0; };
  return hooks;
}

template <int dim>
MethodResult<dim> solve_by(const Method method, const Settings &settings, const Driver<dim> &driver,
                           const Hooks &hooks, Host *const host)
{
  const auto baseline = [&](const Equation<dim> &problem, Verifier<dim> &verifier, Monitor &monitor) {
    // A factorisation cannot be asked to stop. The methods that have finished are in the checkpoint.
    std::optional<ImpatientScope> impatient;
    if (host == nullptr)
      impatient.emplace();
    MethodResult<dim> result =
        solve_with_elements(*problem.linear(), method, settings.options, verifier, monitor);
    if (!settings.face_flows.empty() || !settings.quantities.empty()) {
      const auto whole = std::make_shared<const ElementFunction>(
          dim, pack_elements(result.solution, problem.region().communicator));
      result.solution.anywhere = [whole](const std::vector<double> &x) { return whole->values(x); };
    }
    return result;
  };
  if (method == Method::streamlines)
    return driver.trace(hooks);
  MethodResult<dim> result = method == Method::lsnn ? driver.train(hooks) : driver.run(baseline, hooks);
  if (host != nullptr && result.network)
    host->solutions[to_string(method)] = std::make_shared<Network>(*result.network);
  else if (host != nullptr)
    host->solutions[to_string(method)] = std::make_shared<ElementFunction>(
        dim, pack_elements(result.solution, driver.equation->region().communicator));
  return result;
}

void report_to(Host &host, const Job &job, const Summaries &summaries, const Communicator &communicator)
{
  host.summary =
      summary_json(summaries, {}, job.settings.dimension, communicator.size(), !job.entry_with_time.empty());
  host.history = history_csv(summaries);
}

template <int dim>
void solve_in_memory(const Job &job, const Driver<dim> &driver, Console &console, Host &host)
{
  Summaries summaries;
  for (const Method method : job.settings.methods)
    if (summaries.empty() || summaries.back().second.status != Status::interrupted)
      summaries.emplace_back(
          to_string(method),
          solve_by(method, job.settings, driver, hooks_for(method, console, &host), &host).summary);
  report_to(host, job, summaries, driver.equation->region().communicator);
}

/** Runs the methods in turn into one output directory. */
template <int dim>
class Run
{
public:
  Run(const Job &job, Driver<dim> &driver, Console &console, const FileClaim &claim, Host *const host)
      : host(host), job(job), settings(job.settings), driver(driver), region(driver.equation->region()),
        communicator(region.communicator), console(console),
        directory(settings.output_directory, claim, communicator),
        checkpoint(claim.resumes ? resume_run(job, directory, communicator)
                                 : begin_run(job, directory, communicator, console))
  {
    driver.warnings = console.warnings();
  }

  /** Returns the exit status. */
  int solve()
  {
    if (checkpoint.complete)
      console.say("This run was already finished.");
    for (const Method method : settings.methods) {
      const auto done = std::find_if(checkpoint.finished.begin(), checkpoint.finished.end(),
                                     [&](const auto &entry) { return entry.first == to_string(method); });
      if (done != checkpoint.finished.end()) {
        // A resumed run may have warnings that the first did not.
        std::vector<std::string> &saved = summaries.emplace_back(*done).second.warnings;
        for (const std::string &warning : driver.warnings)
          if (std::find(saved.begin(), saved.end(), warning) == saved.end())
            saved.push_back(warning);
      } else if (summaries.empty() || !is_interrupted())
        try_method(method);
    }
    const bool complete = checkpoint.finished.size() == settings.methods.size();
    if (!summaries.empty())
      conclude(complete);

    std::string message;
    for (const auto &[name, cause] : failures)
      message += format("%s%s failed: %s", message.empty() ? "" : " ", name.c_str(), cause.c_str());
    if (!message.empty())
      throw SharedFailure(message);
    if (!complete) {
      console.say("The run is unfinished. The same command with --resume goes on from its checkpoint.");
      if (is_interrupted())
        return 128 + static_cast<int>(communicator.max(caught_signal()));
    }
    const auto has_succeeded = [](const auto &entry) {
      return entry.second.status == Status::converged || entry.second.status == Status::schedule_finished;
    };
    constexpr int tolerance_missed = 3;
    return settings.options.tolerance > 0 && std::none_of(summaries.begin(), summaries.end(), has_succeeded)
               ? tolerance_missed
               : 0;
  }

private:
  bool is_interrupted() const
  {
    return communicator.max(caught_signal() > 0 || (host != nullptr && host->interrupt()) ? 1 : 0) > 0;
  }

  void try_method(const Method method)
  {
    const std::string name = to_string(method);
    Hooks hooks = hooks_for(method, console, host);
    std::optional<Snapshots<dim>> snapshots;
    if (method == Method::lsnn) {
      hooks.resume_from = checkpoint.training;
      hooks.checkpoint_interval = settings.checkpoint_interval;
      hooks.checkpoint = [&](const TrainingState &state) {
        checkpoint.training = state;
        save(checkpoint, directory, communicator);
      };
      if (settings.snapshot_interval > 0) {
        snapshots.emplace(region, directory, settings.snapshot_interval);
        hooks.snapshot = [&](const auto steps, const auto &network) { snapshots->offer(steps, network); };
      }
    }

    try {
      keep(name, solve_by(method, settings, driver, hooks, host));
    } catch (const SolverFailure &failure) {
      failures[name] = failure.what();
    }
  }

  void keep(const std::string &name, const MethodResult<dim> &result)
  {
    Summary &summary = summaries.emplace_back(name, result.summary).second;
    if (result.network)
      communicator.on_root([&] { write_network(*result.network, directory.staged("network.json")); });
    // A launcher kills a second after its SIGTERM, so the pictures must not delay the rest.
    if (summary.status == Status::interrupted) {
      communicator.on_root([&] {
        std::filesystem::remove(directory.staged(name + ".vtu"));
        for (const char *picture : {"partition.vtu", "blocks.vtu", "breaking-hyperplanes.vtu"})
          if (result.network)
            std::filesystem::remove(directory.staged(picture));
      });
      publish();
    }

    write_vtu(solution_patches(region, result.solution, result.network ? &*result.network : nullptr,
                               result.reference ? result.reference.get() : &driver.reference,
                               result.writing.share(0.5)),
              directory.staged(name + ".vtu"), communicator);
    if (result.network) {
      write_vtu(partition_patches(result.solution.tiles, result.indicator, communicator.rank()),
                directory.staged("partition.vtu"), communicator);
      write_vtu(block_patches(region, *result.network), directory.staged("blocks.vtu"), communicator);
      write_vtu(hyperplane_patches(region, result.solution.tiles, *result.network, result.writing.share(0.7),
                                   summary.warnings),
                directory.staged("breaking-hyperplanes.vtu"), communicator);
    }
    if constexpr (dim == 3)
      if (result.network && has_frames(settings))
        communicator.on_root([&] { write_frames(region.domain.boundary(), *result.network, directory); });
    if (summary.diagnostics && summaries.size() == 1)
      write_diagnostics(*summary.diagnostics);
    // Those about the input come first, and were shown before the solve.
    for (std::size_t i = driver.warnings.size(); i < summary.warnings.size(); ++i)
      console.warn(name + ": " + summary.warnings[i]);

    if (summary.status != Status::interrupted && summary.status != Status::time_limit) {
      checkpoint.finished.push_back(summaries.back());
      if (result.network)
        checkpoint.training.reset();
      save(checkpoint, directory, communicator);
    }
  }

  void write_diagnostics(const Diagnostics &diagnostics)
  {
    communicator.on_root([&] {
      const Zones<dim> zones(*driver.equation->flow());
      write_vtu(zones.patches(), directory.staged("zones.vtu"), Communicator(MPI_COMM_SELF));
      if (dim == 2)
        replace_file(directory.staged("zones.geojson"), zones.geojson());
      replace_file(directory.staged("residence-times.csv"), residence_times_csv(diagnostics));
    });
  }

  void publish()
  {
    communicator.on_root([&] {
      replace_file(directory.staged("parameters.prm"), print_parameters(job.parameters));
      replace_file(directory.staged("history.csv"), history_csv(summaries));
      replace_file(directory.staged("summary.json"),
                   summary_json(summaries, failures, dim, communicator.size(), !job.entry_with_time.empty()));
    });
    directory.publish();
  }

  void conclude(const bool complete)
  {
    if (!checkpoint.complete)
      publish();
    if (complete) {
      checkpoint.complete = true;
      save(checkpoint, directory, communicator);
      directory.clear_staging();
    }
    if (host != nullptr) {
      report_to(*host, job, summaries, communicator);
      host->directory = directory.path().string();
    }
    console.show_table(summaries);
    if (!directory.earlier_results().empty())
      console.say("The results of another parameter file or release were moved to " +
                  directory.earlier_results());
    console.say("Results are in " + directory.path().string());
    // For scripts, which cannot know the directory without reading the parameter file.
    if (const char *file = std::getenv("LSNN_RESULTS_FILE"); file != nullptr && communicator.is_root())
      std::ofstream(file) << directory.path().string();
  }

  Host *host;
  const Job &job;
  const Settings &settings;
  const Driver<dim> &driver;
  const Region<dim> &region;
  const Communicator &communicator;
  Console &console;

  OutputDirectory directory;
  Checkpoint checkpoint;
  Summaries summaries;
  Failures failures;
};

/** Everything is checked before any work, and before the output directory is touched. */
template <int dim>
int check_and_solve(const CommandLine &command, const Job &job, const Communicator &communicator,
                    Console &console, Host *const host)
{
  const Settings &settings = job.settings;
  const bool trains = std::count(settings.methods.begin(), settings.methods.end(), Method::lsnn) > 0;
  if (trains)
    check_options(settings.options, dim);
  const bool writes = host == nullptr || host->wants_files;
  const FileClaim claim = writes ? claim_of(command, job) : FileClaim();
  if (writes)
    communicator.on_root([&] { OutputDirectory::check(settings.output_directory, claim); });
  Deadline::Interruption interruption;
  if (host != nullptr)
    interruption = std::make_shared<const std::function<double()>>(
        [host] { return host->interrupt() ? HUGE_VAL : -HUGE_VAL; });
  const Problem<dim> problem = make_problem(settings, job.domain<dim>(), job.faces);
  check_support(problem, settings.options, trains);
  for (const Method method : settings.methods)
    if ((method == Method::dg || method == Method::lsfem) && is_nonlinear(problem))
      throw entry_error("Methods", to_string(method) +
                                       " is not supported on a nonlinear equation. Use lsnn or streamlines");
  Driver<dim> driver(job.domain<dim>(), problem, communicator, settings.options, {}, interruption);
  const Equation<dim> &equation = *driver.equation;
  const Inspection &inspection = driver.inspection;
  if (!job.entry_with_time.empty() && !(inspection.last_component.least > 0))
    throw entry_error(job.entry_with_time,
                      format("t is the last coordinate, %c, taken as time, so the velocity's last component "
                             "must be positive. It is as low as %.3g. For a problem in time, make it 1.",
                             "xyz"[dim - 1], inspection.last_component.least));
  for (const Method method : settings.methods)
    if (method == Method::lsnn)
      check_memory(settings, equation);
    else if (method != Method::streamlines)
      check_baseline(*equation.linear(), method, settings.options.of(method));

  for (const std::string &warning : driver.warnings)
    console.warn(warning);
  if (command.check_only) {

    console.say(describe(settings, equation, inspection));
    return 0;
  }

  if (!writes) {
    driver.warnings = console.warnings();
    solve_in_memory(job, driver, console, *host);
    return 0;
  }
  if (host == nullptr)
    catch_signals();
  Run<dim> methods(job, driver, console, claim, host);
  console.say(format("lsnn %s: %dD, %d rank%s", LSNN_VERSION, dim, communicator.size(),
                     communicator.size() > 1 ? "s" : ""));
  console.say("Inflow boundary: " + describe_inflow(equation.region().domain.boundary(), inspection));
  if (inspection.imbalance)
    console.say(format("Face flows: the cells' imbalances add up to the share %.2g of what enters",
                       *inspection.imbalance));
  return methods.solve();
}
} // namespace

int run(const CommandLine &command, const Communicator &communicator, Host *const host)
{
  Console console(communicator.is_root() && host == nullptr, command.quiet);
  if (host == nullptr)
    exit_on_signals();
  const Job job(command, communicator, host != nullptr ? host->supplies : Supplies());
  for (const std::string &warning : job.parameters.warnings)
    console.warn(warning);
  const unsigned int wanted = host != nullptr && host->needs_one_thread ? 1 : job.settings.options.threads;
  const Threads threads(wanted > 0 ? wanted : is_under_launcher() ? 1 : Threads::n_cores());
  try {
    return (job.settings.dimension == 2 ? check_and_solve<2> : check_and_solve<3>)(command, job, communicator,
                                                                                   console, host);
  } catch (const InputError &error) {
    throw job.located(error);
  }
}
} // namespace lsnn
