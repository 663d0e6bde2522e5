#include "app/resumption.h"

#include "base/errors.h"
#include "base/files.h"
#include "base/format.h"
#include "base/limits.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
namespace fs = std::filesystem;

namespace
{
constexpr const char *file_name = "checkpoint.json";
constexpr const char *content_entry = "The content of the Mesh file and the Data files";

std::map<std::string, std::string> deciding_parameters(const Job &job)
{
  std::map<std::string, std::string> values = job.parameters.values;
  for (const char *free_to_change :
       {"Time limit", "Threads", "Checkpoint interval", "Output directory", "LSNN/Snapshot interval"})
    values.erase(free_to_change);
  // Files may move. The initial network may even have been replaced, by this run's own result.
  if (!job.settings.mesh_file.empty())
    values["Domain/Mesh file"] = "a file with the checksum " + job.mesh_checksum;
  if (!job.settings.data_files.empty())
    values["Problem/Data files"] = "files";
  // This also covers the pieces that a file only names.
  if (!job.content_checksums.empty())
    values[content_entry] = "checksums " + join(job.content_checksums, ", ");
  if (job.settings.options.initial_network)
    values["LSNN/Initial network"] = "a file";
  return values;
}

std::string without_spaces(std::string text)
{
  text.erase(std::remove(text.begin(), text.end(), ' '), text.end());
  return text;
}

/**
 * The readers of version 2 listed some meshes differently, so another checksum need not mean another file.
 * The finished methods then run again. Training goes on, since its result is measured against today's data.
 */
void adopt_readings(Checkpoint &checkpoint, const Job &job)
{
  const std::string now = deciding_parameters(job)[content_entry];
  for (auto &[entry, then] : checkpoint.parameters)
    if (entry == content_entry && then != now && checkpoint.version == 2 && job.has_read_a_mesh) {
      then = now;
      checkpoint.finished.clear();
      checkpoint.complete = false;
    }
}

/** Entries that the checkpoint lacks came with a later version, and are not compared. */
void check_same_problem(const Checkpoint &checkpoint, const Job &job)
{
  std::map<std::string, std::string> now = deciding_parameters(job);
  std::string differences;
  // Version 1 knew no blocks, and recorded the step that `auto` now gives one network.
  const auto &saved = checkpoint.parameters;
  const auto is_former_default = [&](const std::string &entry, const std::string &then) {
    return entry == "LSNN/Adaptive/Step" && then == "0.3" && now[entry] == "auto" &&
           std::none_of(saved.begin(), saved.end(),
                        [](const auto &pair) { return pair.first == "LSNN/Adaptive/Maximum blocks"; });
  };
  for (const auto &[entry, then] : saved)
    if (without_spaces(now[entry]) != without_spaces(then) && !is_former_default(entry, then))
      differences += format("%s was '%s' and is now '%s'; ", entry.c_str(), then.c_str(), now[entry].c_str());
  if (!differences.empty())
    throw InputError("it belongs to a different problem: " + differences +
                     "change that back, or start afresh without --resume.");
}

bool holds_work(const fs::path &file)
{
  try {
    const Checkpoint old = checkpoint_from_json(read_file(file, limits::checkpoint_bytes));
    return !old.complete && (old.training || !old.finished.empty());
  } catch (const InputError &) {
    return true; // perhaps from a newer version
  }
}
} // namespace

void save(const Checkpoint &checkpoint, const OutputDirectory &directory, const Communicator &communicator)
{
  communicator.on_root([&] { replace_file(directory.path() / file_name, checkpoint_to_json(checkpoint)); });
}

Checkpoint begin_run(const Job &job, const OutputDirectory &directory, const Communicator &communicator,
                     Console &console)
{
  fs::path shelter;
  communicator.on_root([&] {
    const fs::path file = directory.path() / file_name;
    if (!fs::exists(file) || !holds_work(file))
      return;
    for (int n = 1; fs::exists(shelter = directory.path() / format("unfinished-%d", n));)
      ++n;
    fs::create_directory(shelter);
    fs::rename(file, shelter / file_name);
    fs::rename(directory.staging(), shelter / directory.staging().filename());
    sync_directory(shelter);
    sync_directory(directory.path());
  });
  if (const std::string moved_to = communicator.broadcast(shelter.string()); !moved_to.empty())
    console.warn("an unfinished run's checkpoint was moved to " + moved_to +
                 ". To finish that run, give --resume with this as the Output directory.");
  directory.clear_staging();

  Checkpoint checkpoint;
  const std::map<std::string, std::string> parameters = deciding_parameters(job);
  checkpoint.parameters.assign(parameters.begin(), parameters.end());
  save(checkpoint, directory, communicator);
  return checkpoint;
}

Checkpoint resume_run(const Job &job, const OutputDirectory &directory, const Communicator &communicator)
{
  const fs::path file = directory.path() / file_name;
  std::string text;
  communicator.on_root([&] {
    if (!fs::exists(file))
      throw error_at(
          file.string(),
          "there is no checkpoint to resume. Check the Output directory, or start without --resume.");
    text = read_file(file, limits::checkpoint_bytes);
  });

  Checkpoint checkpoint;
  try {
    checkpoint = checkpoint_from_json(communicator.broadcast(text));
    adopt_readings(checkpoint, job);
    check_same_problem(checkpoint, job);
  } catch (const InputError &error) {
    throw error_at(file.string(), error.what());
  }

  // A finished method whose files were deleted since must run again.
  const fs::path folder = checkpoint.complete ? directory.path() : directory.staging();
  const auto is_missing = [&](const auto &method) {
    return communicator.max(communicator.is_root() && !fs::exists(folder / (method.first + ".vtu")) ? 1 : 0) >
           0;
  };
  auto &finished = checkpoint.finished;
  if (!checkpoint.complete)
    finished.erase(std::remove_if(finished.begin(), finished.end(), is_missing), finished.end());
  else if (std::any_of(finished.begin(), finished.end(), is_missing)) {
    finished.clear(); // results are published together
    checkpoint.complete = false;
  }
  return checkpoint;
}
} // namespace lsnn
