#include "input/settings.h"

#include "input/assignments.h"
#include "input/entries.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
/** Converts every entry, and leaves its canonical spelling and its warnings in `parameters`. */
Settings convert(ParameterValues &parameters)
{
  Settings settings;
  for (const Entry &entry : entries()) {
    std::string &text = parameters.values.try_emplace(entry.path, entry.default_value).first->second;
    std::vector<std::string> warnings;
    try {
      text = entry.store(text, settings, warnings);
    } catch (const InputError &error) {
      throw InputError(parameters.where(entry.path) + error.what());
    }
    for (const std::string &warning : warnings)
      parameters.warnings.push_back(parameters.where(entry.path) + warning);
  }
  return settings;
}
} // namespace

std::string ParameterValues::where(const std::string &entry) const
{
  const auto origin = origins.find(entry);
  return (origin == origins.end() ? "" : origin->second + ": ") + entry + ": ";
}

ParameterValues read_parameters(const std::filesystem::path &file, const std::vector<std::string> &overrides)
{
  ParameterValues parameters = read_assignments(file, overrides);
  for (const Entry &entry : entries())
    parameters.origins.try_emplace(entry.path, file.string());
  if (std::string &directory = parameters.values["Output directory"]; directory.empty())
    directory = ("output" / file.stem()).string();
  convert(parameters);
  return parameters;
}

Settings make_settings(const ParameterValues &parameters)
{
  ParameterValues copy = parameters;
  return convert(copy);
}
} // namespace lsnn
