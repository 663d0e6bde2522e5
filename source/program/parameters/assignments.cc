#include "parameters/assignments.h"

#include "base/errors.h"
#include "base/files.h"
#include "parameters/entry_names.h"
#include "parameters/paths.h"
#include "parameters/statements.h"
#include "text/input_limits.h"
#include "text/spelling.h"

#include <sstream>

namespace lsnn
{
namespace
{
namespace fs = std::filesystem;

std::string resolve_value(const Entry &entry, const std::string &text, const fs::path &directory)
{
  const PathRole role = entry.syntax.role;
  if (text.find_first_of("{}") != std::string::npos)
    throw InputError("braces are not allowed in " + quote(text) + ". " +
                     (role == PathRole::none
                          ? "Give one value, and group with parentheses"
                          : "Put the path in double quotes, with %7B for '{' and %7D for '}'"));
  if (role == PathRole::none)
    return trim(plain_symbols(text));
  if (role == PathRole::inputs) {
    std::vector<fs::path> paths = decode_paths(text);
    for (fs::path &path : paths)
      path = absolute_path(directory, path);
    return encode_paths(paths);
  }
  const std::string path = decode_path(text);
  return role == PathRole::input && !path.empty() ? absolute_path(directory, path).string() : path;
}

bool is_json(const fs::path &file, const std::string &bytes)
{
  const std::size_t first = bytes.find_first_not_of(" \t\r\n");
  return lower_case(file.extension().string()) == ".json" ||
         (first != std::string::npos && bytes[first] == '{');
}

class Collector
{
public:
  void read(const fs::path &file, const std::string &bytes, const std::string &section)
  {
    std::map<std::string, std::string> set_here;
    StatementHandler handler;
    handler.warn = [&](const std::string &message) { warn(message); };
    handler.set = [&](const Entry &entry, const std::string &text, const std::string &origin) {
      if (const auto [first, is_new] = set_here.try_emplace(entry.path, origin); !is_new)
        warn(origin + ": " + entry.path + ": already set at " + first->second + "; the last value is used");
      assign(entry, text, origin, file.parent_path());
    };
    handler.include = [&](const std::string &text, const std::string &inner_section,
                          const std::string &origin) {
      fs::path included;
      std::string included_bytes;
      try {
        included = locate(decode_path(text), file);
        included_bytes = read_file(included, limits::parameter_file_bytes);
      } catch (const InputError &error) {
        throw error_at(origin, std::string("include: ") + error.what());
      }
      read(included, included_bytes, inner_section);
    };

    std::istringstream stream(bytes);
    LineReader lines(stream, file.string(), limits::parameter_file_bytes);
    ++n_files;
    open_files.push_back(file);
    if (is_json(file, bytes))
      read_json(lines, file.string(), section, handler);
    else
      read_prm(lines, section, handler);
    open_files.pop_back();
  }

  void apply_override(const std::string &text, const std::string &origin)
  {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos)
      throw error_at(origin, "there is no '=' in " + quote(text) +
                                 ". Write --set 'Subsection/Entry=value', with the quotes");
    assign(find_entry("", trim(text.substr(0, equals)), origin), trim(text.substr(equals + 1)), origin, {});
  }

  ParameterValues result;

private:
  void assign(const Entry &entry, const std::string &text, const std::string &origin,
              const fs::path &directory)
  {
    result.origins[entry.path] = origin;
    try {
      result.values[entry.path] = resolve_value(entry, text, directory);
    } catch (const InputError &error) {
      throw InputError(result.origin_of(entry.path), entry.path, error.what());
    }
  }

  fs::path locate(const fs::path &name, const fs::path &including) const
  {
    if (name.empty())
      throw InputError("the file's name is missing. Write 'include other.prm'");
    std::error_code ignored;
    fs::path file = including.parent_path() / name;
    // deal.II looks in the working directory, and files written for it should go on working.
    if (!fs::exists(file, ignored) && fs::exists(name, ignored))
      file = name;
    if (!fs::exists(file, ignored))
      throw InputError("there is no file " + clean_text(file.string()) +
                       ". Give its path relative to the including file");
    // Opening a pipe or a terminal could wait for ever.
    if (!fs::is_regular_file(file, ignored))
      throw InputError(file.string() + " is not a regular file. Name a parameter file");

    std::string cycle;
    for (const fs::path &open : open_files)
      if (!cycle.empty() || fs::equivalent(open, file, ignored))
        cycle += open.string() + " -> ";
    if (!cycle.empty())
      throw InputError("the files form a cycle: " + cycle + file.string() + ". Remove one of the includes");
    if (open_files.size() > limits::include_depth || n_files >= limits::parameter_files)
      throw InputError("past the limit of " + std::to_string(limits::parameter_files) + " files, nested " +
                       std::to_string(limits::include_depth) + " deep. Merge some of them");
    return file;
  }

  void warn(const std::string &message)
  {
    constexpr std::size_t most_warnings = 100;
    if (result.warnings.size() < most_warnings)
      result.warnings.push_back(message);
  }

  std::vector<fs::path> open_files;
  std::size_t n_files = 0;
};
} // namespace

ParameterValues read_assignments(const fs::path &file, const std::vector<std::string> &overrides)
{
  Collector collector;
  if (!file.empty())
    collector.read(file, read_file(file, limits::parameter_file_bytes), "");
  for (const std::string &text : overrides)
    collector.apply_override(text, file.empty() ? "" : "--set");
  return std::move(collector.result);
}
} // namespace lsnn
