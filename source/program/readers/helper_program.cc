#include "readers/helper_program.h"

#include "base/errors.h"
#include "readers/cell_list_archive.h"

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <iostream>

namespace lsnn
{
namespace
{
/** A helper writes an error's place and its cause, which are empty if all is well, and then the list. */
constexpr int answer_descriptor = 3;

std::string path_of(const int descriptor)
{
  return "/dev/fd/" + std::to_string(descriptor);
}
} // namespace

CellList ask_helper(const std::string &program, const MeshRequest &request)
{
  // The program or the Python module that holds this code. The first may have been started by its bare name.
  Dl_info holder{};
  ::dladdr(&answer_descriptor, &holder);
  const std::filesystem::path own = holder.dli_fname;
  const std::filesystem::path beside =
      (own.extension() == ".so" ? own : std::filesystem::read_symlink("/proc/self/exe")).parent_path() /
      program;
  std::array<std::string, 4> words = {std::filesystem::exists(beside) ? beside.string() : program,
                                      request.file, std::to_string(request.dimension),
                                      request.use == MeshUse::data ? "data" : "domain"};
  std::array<char *, 5> arguments = {words[0].data(), words[1].data(), words[2].data(), words[3].data(),
                                     nullptr};
  std::array<int, 2> ends{-1, -1};
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  int error = ::pipe2(ends.data(), O_CLOEXEC) == 0 ? 0 : errno;
  ::fcntl(ends[0], F_SETPIPE_SZ, 1 << 20);
  ::posix_spawn_file_actions_adddup2(&actions, ends[1], answer_descriptor);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    ::posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  pid_t child = 0;
  error =
      error != 0 ? error : ::posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  ::posix_spawn_file_actions_destroy(&actions);
  std::ifstream answer(path_of(ends[0]), std::ios::binary);
  for (const int end : ends)
    ::close(end);
  if (error != 0)
    throw error_at(request.file, "this format needs the program " + program + ", which cannot be started: " +
                                     std::strerror(error) + ". Keep it beside lsnn");

  std::string place, cause;
  CellList list;
  try {
    boost::archive::binary_iarchive archive(answer);
    archive >> place >> cause >> list;
  } catch (const boost::archive::archive_exception &) {
    place = request.file;
    cause = program + " failed on the file. Is it truncated or damaged? Export it again";
  }
  answer.close();
  while (::waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (!cause.empty())
    throw error_at(place, cause);
  return list;
}

int serve_as_helper(const int argc, char **const argv,
                    const std::function<CellList(const MeshRequest &)> &read)
{
  if (argc != 4) {
    std::cerr << "lsnn starts this program to read mesh files. It is of no use by itself.\n";
    return 2;
  }
  // This only ends an endless loop. The size of a file that lists others says nothing about the work.
  const rlimit no_core{0, 0}, seconds{600, 600};
  ::setrlimit(RLIMIT_CORE, &no_core);
  ::setrlimit(RLIMIT_CPU, &seconds);
  std::ofstream answer(path_of(answer_descriptor), std::ios::binary);
  std::string place = argv[1], cause;
  CellList list;
  try {
    list = read({argv[1], argv[2][0] == '2' ? 2U : 3U,
                 argv[3] == std::string("data") ? MeshUse::data : MeshUse::domain});
  } catch (const InputError &error) {
    place = error.place();
    cause = error.cause();
  } catch (const std::bad_alloc &) {
    cause = "there is not enough memory to read the file. Is it damaged?";
  }
  boost::archive::binary_oarchive(answer) << place << cause << list;
  answer.close();
  // The parent need not wait while the libraries tidy up.
  ::_exit(0);
}
} // namespace lsnn
