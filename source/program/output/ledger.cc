#include "output/ledger.h"

#include "base/files.h"
#include "base/json.h"
#include "base/limits.h"
#include "parameters/paths.h"

#include <zlib.h>

#include <fstream>

namespace lsnn
{
namespace fs = std::filesystem;

namespace
{
unsigned long file_checksum(const fs::path &path)
{
  std::ifstream in(path, std::ios::binary);
  std::vector<char> buffer(std::size_t{1} << 16U);
  unsigned long sum = 0;
  while (in.read(buffer.data(), static_cast<std::streamsize>(buffer.size())) || in.gcount() > 0)
    sum = crc32(sum, reinterpret_cast<const Bytef *>(buffer.data()), static_cast<uInt>(in.gcount()));
  return sum;
}

/** A link is the user's, whatever it points to. */
bool is_plain_file(const fs::path &path)
{
  std::error_code absent;
  return fs::is_regular_file(fs::symlink_status(path, absent));
}

/** Null if the file is not one of this format. */
Json own_json(const fs::path &path, const std::string &format_name)
{
  try {
    return parse_versioned_json(read_file(path, limits::checkpoint_bytes), format_name,
                                std::numeric_limits<int>::max());
  } catch (const InputError &) {
    return nullptr;
  }
}

bool is_report(const fs::path &path)
{
  std::string head(512, '\0');
  std::ifstream(path, std::ios::binary).read(head.data(), static_cast<std::streamsize>(head.size()));
  // The second is how the pages of release 0.2 begin.
  return head.find(R"(<meta name="generator" content="lsnn-report">)") != std::string::npos ||
         head.find(" lsnn</title>\n<style>\nbody { font: 16px/1.5 system-ui") != std::string::npos;
}

fs::path relative_to(const fs::path &directory, const fs::path &file)
{
  return fs::weakly_canonical(fs::current_path() / file)
      .lexically_relative(fs::weakly_canonical(fs::absolute(directory)));
}
} // namespace

Ledger::Ledger(fs::path directory_) : directory(std::move(directory_))
{
  read_ledger();
  if (!has_owner())
    read_summary();
  if (is_plain_file(directory / "report.html") && is_report(directory / "report.html"))
    own.insert("report.html");
}

void Ledger::read_ledger()
{
  const Json json = own_json(directory / file_name, "lsnn-ledger");
  if (!json.is_object() || !json.contains("files") || !json.contains("owner") || !json["owner"].is_string())
    return;
  owner = decode_path(json["owner"].get<std::string>());
  std::map<std::string, std::set<Json>> listed;
  for (const Json &entry : json["files"])
    if (entry.is_array() && entry.size() == 2 && entry[0].is_string())
      listed[entry[0].get<std::string>()].insert(entry[1]);
  for (const auto &[name, sums] : listed) {
    // Nothing outside the directory can be claimed.
    const fs::path folder = fs::path(name).parent_path();
    if ((folder.empty() || folder == "snapshots") && is_plain_file(directory / name))
      if (const unsigned long sum = file_checksum(directory / name); sums.count(sum) > 0) {
        own.insert(name);
        checksums.emplace(name, sum);
      }
  }
}

void Ledger::read_summary()
{
  const Json summary = own_json(directory / "summary.json", "lsnn-summary");
  if (!summary.is_object() || !summary.contains("methods"))
    return;
  std::vector<std::string> names{"summary.json", "history.csv", "parameters.prm"};
  for (const std::string method : {"lsnn", "lsfem", "dg"})
    if (summary["methods"].contains(method))
      names.push_back(method + ".vtu");
  if (summary["methods"].contains("lsnn"))
    names.insert(names.end(), {"network.json", "partition.vtu", "blocks.vtu", "breaking-hyperplanes.vtu",
                               "snapshots.pvd"});
  std::error_code absent;
  for (const auto &file : fs::directory_iterator(directory / "snapshots", absent))
    if (const fs::path name = file.path().filename();
        name.string().rfind("lsnn-", 0) == 0 && name.extension() == ".vtu")
      names.push_back("snapshots" / name);
  for (const std::string &name : names)
    if (is_plain_file(directory / name)) {
      own.insert(name);
      checksums.emplace(name, file_checksum(directory / name));
    }
}

bool Ledger::is_of_another(const fs::path &parameter_file) const
{
  const fs::path asking = relative_to(directory, parameter_file);
  // The run's own record of its parameters repeats it.
  return has_owner() && owner != asking && asking != "parameters.prm";
}

void Ledger::save(const fs::path &parameter_file, const fs::path &staging,
                  const std::vector<std::string> &staged) const
{
  auto files = checksums;
  for (const std::string &name : staged)
    files.emplace(name, file_checksum(staging / name));
  const fs::path asking = relative_to(directory, parameter_file);
  const Json json{{"format", "lsnn-ledger"},
                  {"version", 1},
                  {"owner", encode_path(has_owner() && asking == "parameters.prm" ? owner : asking)},
                  {"files", files}};
  replace_file(directory / file_name, json.dump() + "\n");
}
} // namespace lsnn
