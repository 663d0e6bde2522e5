#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <vector>

namespace lsnn
{
/**
 * Which files of an output directory lsnn wrote, and for which parameter file. A file is known by its name
 * and its checksum, so one that the user has edited is the user's. The ledger is kept in
 * the directory, as .lsnn.json.
 */
class Ledger
{
public:
  /** A directory of release 0.2 has no ledger. Its results are those that its summary.json speaks of. */
  explicit Ledger(std::filesystem::path directory);

  /** The files that lsnn wrote, and that are still as it left them. They are relative to the directory. */
  const std::set<std::string> &own_files() const { return own; }
  /** Whether a run has begun here, and for a file other than this one. That is unknown without a ledger. */
  bool is_of_another(const std::filesystem::path &parameter_file) const;
  bool has_owner() const { return !owner.empty(); }

  /**
   * Stores the ledger for a parameter file, with the own files and with those of `staging` that are about to
   * replace them. It is right at every moment of that replacement.
   */
  void save(const std::filesystem::path &parameter_file, const std::filesystem::path &staging = {},
            const std::vector<std::string> &staged = {}) const;

  static constexpr const char *file_name = ".lsnn.json";

private:
  void read_ledger();
  void read_summary();

  std::filesystem::path directory;
  /** Relative to the directory, so that both can move together. */
  std::filesystem::path owner;
  std::set<std::string> own;
  std::set<std::pair<std::string, unsigned long>> checksums;
};
} // namespace lsnn
