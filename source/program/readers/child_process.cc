#include "readers/child_process.h"

#include "base/errors.h"
#include "readers/cell_list_bytes.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdint>
#include <system_error>

namespace lsnn
{
namespace
{
/** What the child sends first. After it comes a list, or an error's place, a zero byte and its cause. */
struct ChildReport {
  std::uint64_t is_error = 0, n_bytes = 0;
};

/** Calls ::read or ::write until all bytes have passed, and says whether they have. */
template <typename Call>
bool transfer_all(const Call &call, const int descriptor, void *const data, const std::size_t n_bytes)
{
  for (std::size_t done = 0; done < n_bytes;) {
    const ssize_t n = call(descriptor, static_cast<char *>(data) + done, n_bytes - done);
    if (n == 0 || (n < 0 && errno != EINTR))
      return false;
    done += n > 0 ? n : 0;
  }
  return true;
}

[[noreturn]] void run_child(const int descriptor, const std::string &file, const unsigned int cpu_seconds,
                            const std::function<CellList()> &read)
{
  // The handlers of MPI and of the program are meant for the parent.
  for (const int signal : {SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGINT, SIGTERM, SIGXCPU})
    std::signal(signal, SIG_DFL);
  const rlimit no_core{0, 0}, time{cpu_seconds, cpu_seconds};
  ::setrlimit(RLIMIT_CORE, &no_core);
  ::setrlimit(RLIMIT_CPU, &time);
  const int nothing = ::open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    ::dup2(nothing, stream);

  ChildReport report{1, 0};
  std::string bytes;
  try {
    bytes = to_bytes(read());
    report.is_error = 0;
  } catch (const InputError &error) {
    bytes = error.place() + '\0' + error.cause();
  } catch (const std::bad_alloc &) {
    bytes = file + '\0' + "there is not enough memory to read the file. Is it damaged?";
  } catch (...) {
    ::_exit(1);
  }
  report.n_bytes = bytes.size();
  const bool is_sent = transfer_all(::write, descriptor, &report, sizeof(report)) &&
                       transfer_all(::write, descriptor, bytes.data(), bytes.size());
  ::_exit(is_sent ? 0 : 1);
}
} // namespace

CellList read_in_child(const std::string &file, const std::string &library, const unsigned int cpu_seconds,
                       const std::function<CellList()> &read)
{
  std::array<int, 2> ends = {};
  if (::pipe(ends.data()) != 0)
    throw std::system_error(errno, std::generic_category(), file + ": cannot start the reader");
  const pid_t child = ::fork();
  const int fork_error = errno;
  ::close(ends[child == 0 ? 0 : 1]);
  if (child == 0)
    run_child(ends[1], file, cpu_seconds, read);

  ChildReport report;
  std::string bytes;
  bool is_whole = transfer_all(::read, ends[0], &report, sizeof(report));
  if (is_whole) {
    bytes.resize(report.n_bytes);
    is_whole = transfer_all(::read, ends[0], bytes.data(), bytes.size());
  }
  ::close(ends[0]);
  if (child < 0)
    throw std::system_error(fork_error, std::generic_category(), file + ": cannot start the reader");
  while (::waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (!is_whole)
    throw error_at(file, library + " failed on the file. Is it truncated or damaged? Export it again");
  if (report.is_error != 0)
    throw error_at(bytes.substr(0, bytes.find('\0')), bytes.substr(bytes.find('\0') + 1));
  return cell_list_from_bytes(bytes);
}
} // namespace lsnn
