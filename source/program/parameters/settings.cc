#include "parameters/settings.h"

#include "base/errors.h"
#include "parameters/assignments.h"
#include "parameters/entries.h"

namespace lsnn
{
Settings convert(ParameterValues &parameters, const SymbolSource &source)
{
  Settings settings;
  for (const Entry &entry : entries()) {
    std::string &text = parameters.values.try_emplace(entry.path, entry.default_value).first->second;
    std::vector<std::string> warnings;
    const std::string origin = parameters.origin_of(entry.path);
    text = blaming(origin, entry.path, [&] { return entry.store(text, settings, warnings); });
    for (const std::string &warning : warnings)
      parameters.warnings.emplace_back(InputError(origin, entry.path, warning).what());
    if (entry.path == "Problem/Data files" && source)
      settings.symbols = source(settings);
  }
  return settings;
}

std::string ParameterValues::origin_of(const std::string &entry) const
{
  const auto origin = origins.find(entry);
  return origin == origins.end() ? "" : origin->second;
}

ParameterValues read_unchecked(const std::filesystem::path &file, const std::vector<std::string> &overrides)
{
  ParameterValues parameters = read_assignments(file, overrides);
  for (const Entry &entry : entries())
    parameters.origins.try_emplace(entry.path, file.string());
  if (std::string &directory = parameters.values["Output directory"]; directory.empty())
    directory = ("output" / file.stem()).string();
  return parameters;
}

ParameterValues read_parameters(const std::filesystem::path &file, const std::vector<std::string> &overrides)
{
  ParameterValues parameters = read_unchecked(file, overrides);
  convert(parameters);
  return parameters;
}

Settings make_settings(const ParameterValues &parameters)
{
  ParameterValues copy = parameters;
  return convert(copy);
}
} // namespace lsnn
