#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lsnn
{
/** Values along one coordinate, such as a measured inlet profile or a history in time. */
struct Table {
  /** Starts the messages. */
  std::string source;
  /** The coordinate that the abscissae are values of. Time is the last one. */
  unsigned int axis = 0;
  bool is_time = false;
  /**
   * Ascending. Where one is repeated the values jump: the first row holds to the left, and the last
   * to the right.
   */
  std::vector<double> abscissae;
  /** Each heading without its unit, and a finite value for each abscissa. */
  std::vector<std::pair<std::string, std::vector<double>>> columns;
};

/** Whether a data file is a table and not a mesh. Throws an InputError if it cannot be read. */
bool is_table(const std::filesystem::path &file);

/** Reads the forms that doc/files.md lists. A mistake throws an InputError "name:line: cause. Suggestion". */
Table parse_table(const std::string &bytes, const std::string &name, unsigned int dimension);
} // namespace lsnn
