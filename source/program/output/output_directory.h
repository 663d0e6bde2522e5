#pragma once

#include "output/ledger.h"
#include "parallel/communicator.h"

#include <filesystem>
#include <vector>

namespace lsnn
{
/** What a run reads and will write. */
struct FileClaim {
  std::filesystem::path parameter_file;
  std::vector<std::filesystem::path> inputs;
  /** The names of its results. */
  std::vector<std::string> results;
  /** What it will write as parameters.prm. An input with just that content loses nothing by it. */
  std::string parameters;
  bool resumes = false;
};

/**
 * The default directory, or else the first of NAME-2, NAME-3, ... that does not hold the results of another
 * parameter file.
 */
std::filesystem::path free_directory(const std::filesystem::path &first_choice,
                                     const std::filesystem::path &parameter_file, bool resumes);

/**
 * A run's claim on its output directory. Results are first written into a staging folder and only published
 * when whole, so that a failed run leaves earlier results as they were. It never replaces or deletes an input
 * of the run, or a file that lsnn did not write. Rank 0 acts; all ranks call.
 */
class OutputDirectory
{
public:
  /**
   * Creates and locks it. Throws an InputError if check() does, or if another run has it.
   */
  OutputDirectory(std::filesystem::path path, FileClaim claim, const Communicator &communicator);
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;
  ~OutputDirectory();

  const std::filesystem::path &path() const { return directory; }
  std::filesystem::path staging() const { return directory / ".staging"; }
  std::filesystem::path staged(const std::string &name) const { return staging() / name; }

  /** On rank 0, where publish() has moved the results of another parameter file, or nothing. */
  const std::string &earlier_results() const { return moved_to; }

  /** Throws an InputError if the directory cannot be written, or if a file is in the way. Changes nothing. */
  static void check(const std::filesystem::path &path, const FileClaim &claim);

  /** Forgets what was staged. */
  void clear_staging() const;

  /** Makes the staged files the directory's results, in place of the earlier ones. They stay staged too. */
  void publish();

private:
  void shelter(const Ledger &ledger);

  std::filesystem::path directory;
  FileClaim claim;
  Communicator communicator;
  std::string moved_to;
  int lock = -1;
};
} // namespace lsnn
