#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lsnn
{
struct CommandLine {
  enum class Action { solve, evaluate, print_parameters, help, version };

  Action action = Action::solve;
  std::filesystem::path parameter_file;
  std::vector<std::string> overrides;
  bool quiet = false, check_only = false, resume = false;
  /** For Action::evaluate. */
  std::filesystem::path network_file, points_file;
  bool with_gradient = false;
};

/** Throws an InputError. */
CommandLine parse_command_line(int argc, const char *const *argv);

std::string usage();
} // namespace lsnn
