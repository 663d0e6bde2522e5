#pragma once

#include "parallel/communicator.h"

#include <filesystem>

namespace lsnn
{
/**
 * A run's claim on its output directory. Results are first written into a staging folder and only published
 * when whole, so that a failed run leaves earlier results as they were. Rank 0 acts; all ranks call.
 */
class OutputDirectory
{
public:
  /** Creates and locks it. Throws an InputError if it cannot be written, or if another run has it. */
  OutputDirectory(std::filesystem::path path, const Communicator &communicator);
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;
  ~OutputDirectory();

  const std::filesystem::path &path() const { return directory; }
  std::filesystem::path staging() const { return directory / ".staging"; }
  std::filesystem::path staged(const std::string &name) const { return staging() / name; }

  /** The constructor's first test, without creating anything. */
  static void check_writable(const std::filesystem::path &path);

  /** Forgets what was staged. */
  void clear_staging() const;

  /** Makes the staged files the directory's results, in place of all earlier ones. They stay staged too. */
  void publish() const;

private:
  std::filesystem::path directory;
  Communicator communicator;
  int lock = -1;
};
} // namespace lsnn
