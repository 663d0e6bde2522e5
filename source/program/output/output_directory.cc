#include "output/output_directory.h"

#include "base/errors.h"
#include "base/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace lsnn
{
namespace fs = std::filesystem;

namespace
{
/** The summary comes last: whoever sees a new one can rely on the rest. The report is made from the others.
 */
constexpr std::array results{"report.html",
                             "lsnn.vtu",
                             "lsfem.vtu",
                             "dg.vtu",
                             "partition.vtu",
                             "blocks.vtu",
                             "breaking-hyperplanes.vtu",
                             "snapshots.pvd",
                             "network.json",
                             "history.csv",
                             "parameters.prm",
                             "summary.json"};

/** A second name for the file, or a copy where the file system has no links. */
void duplicate(const fs::path &from, const fs::path &to)
{
  fs::remove(to);
  std::error_code no_link;
  if (fs::create_hard_link(from, to, no_link); no_link)
    fs::copy_file(from, to);
}

void remove_stale_snapshots(const fs::path &directory, const fs::path &staging)
{
  std::error_code absent;
  for (const auto &file : fs::directory_iterator(directory / "snapshots", absent))
    if (const fs::path name = file.path().filename(); name.string().rfind("lsnn-", 0) == 0 &&
                                                      name.extension() == ".vtu" &&
                                                      !fs::exists(staging / "snapshots" / name))
      fs::remove(file);
  fs::remove(directory / "snapshots", absent);
}
} // namespace

void OutputDirectory::check_writable(const fs::path &path)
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
}

OutputDirectory::OutputDirectory(fs::path path, const Communicator &communicator)
    : directory(std::move(path)), communicator(communicator)
{
  communicator.on_root([&] {
    const auto refuse = [&](const std::string &cause) {
      if (lock >= 0)
        ::close(lock);
      throw entry_error("Output directory", "" + directory.string() + " " + cause);
    };
    check_writable(directory);
    std::error_code error;
    if (fs::create_directories(directory, error); error)
      refuse("cannot be created: " + error.message() + ". Choose another.");
    // The system drops this lock when the process dies, so that a killed run leaves no stale one.
    lock = ::open((directory / ".lock").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (lock < 0)
      refuse(std::string("cannot be written: ") + std::strerror(errno) + ". Choose another.");
    if (::flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      refuse("is in use by another run. Wait for it, or choose another directory.");
    for (const char *name : results)
      if (fs::is_directory(directory / name))
        refuse(std::string("holds a folder named ") + name + ", where a result must go. Move it away.");
    fs::create_directories(staging());
  });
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

void OutputDirectory::publish() const
{
  communicator.on_root([&] {
    // All that can fail for lack of space happens before the first result is replaced.
    std::vector<fs::path> names;
    if (fs::exists(staged("snapshots"))) {
      fs::create_directories(directory / "snapshots");
      for (const auto &file : fs::directory_iterator(staged("snapshots")))
        if (file.path().extension() == ".vtu")
          names.push_back("snapshots" / file.path().filename());
    }
    names.insert(names.end(), results.begin(), results.end());
    const auto ready = [&](const fs::path &name) { return staged(name.filename().string() + ".ready"); };
    for (const fs::path &name : names)
      if (fs::exists(staged(name)))
        duplicate(staged(name), ready(name));

    for (const fs::path &name : names)
      if (fs::exists(staged(name)))
        fs::rename(ready(name), directory / name);
      else
        fs::remove(directory / name);
    remove_stale_snapshots(directory, staging());
    sync_directory(directory / "snapshots");
    sync_directory(directory);
  });
}
} // namespace lsnn
