#include "app/command_line.h"

#include <lsnn/input_error.h>

#include <boost/program_options.hpp>

#include <sstream>

namespace lsnn
{
namespace
{
namespace options = boost::program_options;

options::options_description visible_options()
{
  options::options_description description("Options", 100);
  auto add = description.add_options();
  add("set", options::value<std::vector<std::string>>()->value_name("'PATH=VALUE'"),
      "override an entry, as in --set 'LSNN/Classic/Iterations=1000'; repeatable");
  add("check", "validate the input and describe the problem, without solving");
  add("resume", "go on from the checkpoint in the output directory");
  add("evaluate", "print a network's values at the points of a CSV file");
  add("gradient", "with --evaluate, print the gradient too");
  add("quiet", "print errors and warnings only");
  add("print-parameters", "print every entry with its default and meaning");
  add("version", "print the version");
  add("help,h", "print this text");
  return description;
}
} // namespace

CommandLine parse_command_line(const int argc, const char *const *argv)
{
  options::options_description all = visible_options();
  all.add_options()("file", options::value<std::vector<std::string>>());
  options::variables_map given;
  try {
    // Abbreviations are off: they would become ambiguous as options are added.
    options::store(
        options::command_line_parser(argc, argv)
            .options(all)
            .positional(options::positional_options_description().add("file", -1))
            .style(options::command_line_style::default_style & ~options::command_line_style::allow_guessing)
            .run(),
        given);
  } catch (const options::error &error) {
    throw InputError(std::string(error.what()) + ". See lsnn --help.");
  }
  const auto list = [&](const char *name) {
    return given.count(name) > 0 ? given[name].as<std::vector<std::string>>() : std::vector<std::string>();
  };

  CommandLine command;
  command.overrides = list("set");
  command.quiet = given.count("quiet") > 0;
  command.check_only = given.count("check") > 0;
  command.resume = given.count("resume") > 0;
  for (const auto &[name, action] : {std::pair("help", CommandLine::Action::help),
                                     {"version", CommandLine::Action::version},
                                     {"print-parameters", CommandLine::Action::print_parameters}})
    if (given.count(name) > 0) {
      command.action = action;
      return command;
    }

  const std::vector<std::string> files = list("file");
  command.with_gradient = given.count("gradient") > 0;
  if (command.with_gradient && given.count("evaluate") == 0)
    throw InputError("--gradient goes with --evaluate: lsnn --evaluate --gradient network.json points.csv");
  if (given.count("evaluate") > 0) {
    if (files.size() != 2 || command.check_only || command.resume || !command.overrides.empty())
      throw InputError("--evaluate takes two files, and no option but --gradient: lsnn --evaluate "
                       "network.json points.csv");
    command.action = CommandLine::Action::evaluate;
    command.network_file = files[0];
    command.points_file = files[1];
    return command;
  }
  if (files.size() != 1 || files[0].empty())
    throw InputError(files.size() < 2 ? "no parameter file was given. See lsnn --help."
                                      : "give one parameter file, not also '" + files[1] +
                                            "'. A --set with spaces in it needs quotes.");
  command.parameter_file = files[0];
  return command;
}

std::string usage()
{
  std::ostringstream text;
  text << "Solves beta.grad u + gamma u = f, with u = g on the inflow boundary, by the least-squares ReLU\n"
          "neural network method.\n\n"
          "Usage: [mpirun -np N] lsnn FILE.prm [options]\n"
          "       lsnn --evaluate [--gradient] network.json points.csv\n\n"
       << visible_options()
       << "\nExit status: 0 converged, 1 the run failed, 2 bad input, 3 results written but not converged,\n"
          "128 + signal when interrupted.\n";
  return text.str();
}
} // namespace lsnn
