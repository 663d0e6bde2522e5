#include "base/files.h"

#include "base/errors.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace lsnn
{
namespace
{
bool sync_to_disk(const std::filesystem::path &path)
{
  const int descriptor = ::open(path.c_str(), O_RDONLY);
  if (descriptor < 0)
    return false;
  const bool synced = ::fsync(descriptor) == 0 || errno == EINVAL;
  return ::close(descriptor) == 0 && synced;
}
} // namespace

std::string read_file(const std::filesystem::path &path, const std::size_t maximum_bytes)
{
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw error_at(path.string(), "this is a directory, not a file");
  std::ifstream in(path, std::ios::binary);
  if (!in)
    throw error_at(path.string(), std::string("cannot open the file: ") + std::strerror(errno));

  const auto check_size = [&](const std::uintmax_t size) {
    if (size > maximum_bytes)
      throw error_at(path.string(),
                     "the file is larger than the limit of " + std::to_string(maximum_bytes >> 20U) + " MiB");
  };
  std::string bytes;
  if (std::filesystem::is_regular_file(path, ignored)) {
    check_size(std::filesystem::file_size(path));
    bytes.reserve(std::filesystem::file_size(path));
  }
  std::array<char, 65536> buffer{};
  while (in.read(buffer.data(), buffer.size()) || in.gcount() > 0) {
    // Checked first, since the string would double its memory for the bytes beyond the limit.
    check_size(bytes.size() + in.gcount());
    bytes.append(buffer.data(), in.gcount());
  }
  if (in.bad())
    throw error_at(path.string(), std::string("cannot read the file: ") + std::strerror(errno));
  return bytes;
}

void sync_directory(const std::filesystem::path &directory)
{
  // A failure is not reported: the files are in place, and some network file systems always refuse.
  sync_to_disk(directory.empty() ? "." : directory);
}

void replace_file(const std::filesystem::path &path, const std::function<void(std::ostream &)> &write)
{
  const std::filesystem::path partial = path.string() + ".partial";
  try {
    errno = 0;
    std::ofstream out(partial, std::ios::binary);
    try {
      if (out)
        write(out);
    } catch (const std::exception &) {
      // A writer that noticed the failed stream knows less about the cause than errno does.
      if (out)
        throw;
    }
    out.close();
    if (!out || !sync_to_disk(partial) || std::rename(partial.c_str(), path.c_str()) != 0)
      throw std::runtime_error(path.string() + ": cannot write the file: " + std::strerror(errno));
  } catch (...) {
    std::error_code ignored;
    std::filesystem::remove(partial, ignored);
    throw;
  }
  sync_directory(path.parent_path());
}

void replace_file(const std::filesystem::path &path, const std::string &bytes)
{
  replace_file(path, [&](std::ostream &out) { out << bytes; });
}
} // namespace lsnn
