#include "output/output_directory.h"

#include "base/errors.h"
#include "base/files.h"
#include "base/format.h"
#include "base/limits.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <fstream>

namespace lsnn
{
namespace fs = std::filesystem;

namespace
{
bool is_input(const fs::path &file, const FileClaim &claim)
{
  std::error_code absent;
  return std::any_of(claim.inputs.begin(), claim.inputs.end(),
                     [&](const fs::path &input) { return fs::equivalent(file, input, absent); });
}

bool is_checkpoint(const fs::path &file)
{
  std::string head(64, '\0');
  std::ifstream(file, std::ios::binary).read(head.data(), static_cast<std::streamsize>(head.size()));
  return head.find("lsnn-checkpoint") != std::string::npos;
}

/** Throws unless a result may take the place of what has its name. */
void check_replaceable(const fs::path &directory, const std::string &name, const Ledger &ledger,
                       const FileClaim &claim)
{
  const fs::path file = directory / name;
  std::error_code absent;
  if (!fs::exists(fs::symlink_status(file, absent)))
    return;
  const auto refuse = [&](const std::string &cause) {
    throw entry_error("Output directory", directory.string() + " holds " + cause);
  };
  if (fs::is_directory(file))
    refuse("a folder named " + name + ", where a result must go. Move it away.");
  if (name == "parameters.prm" && fs::file_size(file, absent) == claim.parameters.size() &&
      read_file(file, claim.parameters.size()) == claim.parameters)
    return;
  if (is_input(file, claim))
    refuse(name + ", which this run reads, and which a result would replace. Choose another directory, or "
                  "read a copy of the file.");
  if (name == "checkpoint.json" ? !claim.resumes && !is_checkpoint(file)
                                : ledger.own_files().count(name) == 0)
    refuse(name + ", which lsnn did not write or which was changed since, and which a result would replace. "
                  "Move it away, or choose another directory.");
}

/** A second name for the file, or a copy where the file system has no links. */
void duplicate(const fs::path &from, const fs::path &to)
{
  fs::remove(to);
  std::error_code no_link;
  if (fs::create_hard_link(from, to, no_link); no_link)
    fs::copy_file(from, to);
}

} // namespace

fs::path free_directory(const fs::path &first_choice, const fs::path &parameter_file, const bool resumes)
{
  fs::path path = first_choice;
  for (int n = 2; Ledger(path).is_of_another(parameter_file); ++n)
    path = first_choice.string() + format("-%d", n);
  // A parameter file that has moved still finds its checkpoint.
  std::error_code absent;
  return resumes && !fs::exists(path, absent) ? first_choice : path;
}

void OutputDirectory::check(const fs::path &path, const FileClaim &claim)
{
  std::error_code error;
  fs::path existing = fs::absolute(path);
  while (!fs::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  if (!fs::is_directory(existing, error))
    throw entry_error("Output directory", "" + existing.string() + " is not a directory. Choose another.");
  if (::access(existing.c_str(), W_OK) != 0)
    throw entry_error("Output directory", "" + existing.string() + " cannot be written: " +
                                              std::strerror(errno) + ". Choose another.");
  const Ledger ledger(path);
  for (const std::string &name : claim.results)
    check_replaceable(path, name, ledger, claim);
  check_replaceable(path, "checkpoint.json", ledger, claim);
}

OutputDirectory::OutputDirectory(fs::path path, FileClaim claim_, const Communicator &communicator)
    : directory(std::move(path)), claim(std::move(claim_)), communicator(communicator)
{
  communicator.on_root([&] {
    const auto refuse = [&](const std::string &cause) {
      if (lock >= 0)
        ::close(lock);
      throw entry_error("Output directory", "" + directory.string() + " " + cause);
    };
    check(directory, claim);
    std::error_code error;
    if (fs::create_directories(directory, error); error)
      refuse("cannot be created: " + error.message() + ". Choose another.");
    // The system drops this lock when the process dies, so that a killed run leaves no stale one.
    lock = ::open((directory / ".lock").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (lock < 0)
      refuse(std::string("cannot be written: ") + std::strerror(errno) + ". Choose another.");
    if (::flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      refuse("is in use by another run. Wait for it, or choose another directory.");
    if (const Ledger ledger(directory); ledger.own_files().empty())
      ledger.save(claim.parameter_file);
    fs::create_directories(staging());
  });
}

void OutputDirectory::shelter(const Ledger &ledger)
{
  fs::path folder;
  for (int n = 1; fs::exists(folder = directory / format("earlier-%d", n));)
    ++n;
  for (const fs::path name : ledger.own_files()) {
    fs::create_directories((folder / name).parent_path());
    if (is_input(directory / name, claim))
      fs::copy_file(directory / name, folder / name);
    else
      fs::rename(directory / name, folder / name);
  }
  sync_directory(folder);
  moved_to = folder.string();
}

OutputDirectory::~OutputDirectory()
{
  if (lock < 0)
    return;
  std::error_code not_empty;
  fs::remove(staging(), not_empty);
  ::close(lock);
}

void OutputDirectory::clear_staging() const
{
  communicator.on_root([&] {
    fs::remove_all(staging());
    fs::create_directories(staging());
  });
}

void OutputDirectory::publish()
{
  communicator.on_root([&] {
    std::vector<std::string> names;
    std::error_code absent;
    for (const auto &file : fs::directory_iterator(staged("snapshots"), absent))
      if (file.path().extension() == ".vtu")
        names.push_back("snapshots" / file.path().filename());

    std::copy_if(claim.results.begin(), claim.results.end(), std::back_inserter(names),
                 [&](const std::string &name) { return fs::exists(staged(name)); });

    // All that can fail happens before the first result is replaced. The user may have added files meanwhile.
    Ledger ledger(directory);
    const auto ready = [&](const fs::path &name) { return staged(name.filename().string() + ".ready"); };
    for (const std::string &name : names) {
      check_replaceable(directory, name, ledger, claim);
      duplicate(staged(name), ready(name));
    }
    if (!ledger.own_files().empty() && (!ledger.has_owner() || ledger.is_of_another(claim.parameter_file))) {
      shelter(ledger);
      ledger = Ledger(directory);
    }
    ledger.save(claim.parameter_file, staging(), names);

    for (const std::string &name : ledger.own_files())
      if (!fs::exists(staged(name)) && !is_input(directory / name, claim)) {
        fs::remove(directory / name);
        if (fs::path(name).has_parent_path())
          fs::remove(directory / "snapshots", absent);
      }
    for (const std::string &name : names) {
      fs::create_directories((directory / name).parent_path());
      fs::rename(ready(name), directory / name);
    }
    sync_directory(directory / "snapshots");
    sync_directory(directory);
  });
}
} // namespace lsnn
