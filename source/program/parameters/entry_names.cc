#include "parameters/entry_names.h"

#include "text/spelling.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
/** Declared paths with their keys. */
using Paths = std::vector<std::pair<std::string, std::string>>;

std::string path_key(const std::string &path)
{
  std::vector<std::string> names = split(path, '/');
  for (std::string &name : names)
    name = name_key(name);
  return join(names, "/");
}

std::string parent(const std::string &path)
{
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "" : path.substr(0, slash);
}

std::string last_name(const std::string &path)
{
  return path.substr(path.rfind('/') + 1);
}

std::string full_path(const std::string &section, const std::string &name)
{
  return section.empty() ? name : section + "/" + name;
}

/** In the order of entries(). */
const Paths &entry_paths()
{
  static const Paths paths = [] {
    Paths all;
    for (const Entry &entry : entries())
      all.emplace_back(entry.path, path_key(entry.path));
    return all;
  }();
  return paths;
}

const Paths &section_paths()
{
  static const Paths paths = [] {
    Paths all;
    for (const Entry &entry : entries())
      for (std::string path = parent(entry.path); !path.empty(); path = parent(path))
        if (std::none_of(all.begin(), all.end(), [&](const auto &known) { return known.first == path; }))
          all.emplace_back(path, path_key(path));
    return all;
  }();
  return paths;
}

Paths::const_iterator find(const Paths &paths, const std::string &path)
{
  const std::string key = path_key(path);
  return std::find_if(paths.begin(), paths.end(), [&](const auto &known) { return known.second == key; });
}

/** Prefers the right name in another subsection, then a similar name here, then a similar one anywhere. */
std::string suggest(const Paths &paths, const std::string &path)
{
  const std::string name = last_name(path);
  const std::string section_key = path_key(parent(path));
  std::vector<std::string> names;
  std::vector<std::string> names_here;
  for (const auto &[known, key] : paths) {
    names.push_back(last_name(known));
    if (parent(key) == section_key)
      names_here.push_back(names.back());
  }

  const std::string anywhere = closest(name, names);
  if (const std::string here = closest(name, names_here);
      !here.empty() && name_key(anywhere) != name_key(name))
    return "Did you mean " + quote(here) + "?";
  std::vector<std::string> places;
  for (const auto &known : paths)
    if (last_name(known.first) == anywhere)
      places.push_back(quote(known.first) +
                       (parent(known.first).empty() ? ", outside every subsection" : ""));
  if (!places.empty())
    return "Did you mean " + join(places, " or ") + "?";
  return names_here.empty() ? "See lsnn --print-parameters" : "Choose from " + join(names_here, ", ");
}

[[noreturn]] void refuse(const std::string &origin, const std::string &path, const std::string &message)
{
  const std::string shown = quote(path);
  throw InputError(origin, shown.substr(1, shown.size() - 2), message);
}
} // namespace

bool is_entry(const std::string &section, const std::string &name)
{
  return find(entry_paths(), full_path(section, name)) != entry_paths().end();
}

const Entry &find_entry(const std::string &section, const std::string &name, const std::string &origin)
{
  const std::string path = full_path(section, name);
  if (const auto found = find(entry_paths(), path); found != entry_paths().end())
    return entries()[found - entry_paths().begin()];
  if (find(section_paths(), path) != section_paths().end())
    refuse(origin, path, "this is a subsection, not an entry. Set one of the entries in it");
  refuse(origin, path, "no such entry. " + suggest(entry_paths(), path));
}

std::string find_section(const std::string &section, const std::string &name, const std::string &origin)
{
  const std::string path = full_path(section, name);
  if (const auto found = find(section_paths(), path); found != section_paths().end())
    return found->first;
  if (is_entry(section, name))
    refuse(origin, path, "this is an entry, not a subsection. Write 'set name = value'");
  const bool belongs_outside = find(section_paths(), name) != section_paths().end();
  refuse(origin, path,
         "no such subsection. " + suggest(section_paths(), path) +
             (belongs_outside ? " An 'end' may be missing above" : ""));
}
} // namespace lsnn
