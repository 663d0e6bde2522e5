#pragma once

#include "formula/expression.h"
#include "mesh/domain.h"
#include "readers/table_file.h"
#include "text/text.h"
#include "transport/arrays.h"

#include <lsnn/network.h>

#include <filesystem>

namespace lsnn
{
/**
 * Collects the names that files bring. A formula writes '_' for what a name cannot hold, and may write it for
 * any letter beyond ASCII. So several things can lay claim to one spelling:
 *
 * - the one that it is closest to wins;
 * - among equals in two files, the later one wins, with a warning;
 * - among equals in one file, it is ambiguous, unless their values are the same.
 */
class SymbolTable
{
public:
  /** Starts with `boundary`, `material`, and the mesh file's names and arrays, if there is a file. That may
   * be one of `faces`. */
  template <int dim>
  SymbolTable(const Domain<dim> &domain, const std::shared_ptr<const CellList> &mesh_file,
              const std::shared_ptr<const FaceMesh> &faces, double tolerance);

  void add(const std::shared_ptr<const CellList> &list);
  void add(const Table &table);
  /** A solution goes by its file's stem, and if that is "network", by its folder's name too. */
  void add(const std::filesystem::path &file, Network network);

  Symbols symbols;

private:
  struct Claim {
    std::string file, description;
    /** A scalar's values are a component of an array, or else one number. */
    std::shared_ptr<const CellList::Array> array{};
    unsigned int component = 0;
    int number = 0;
    /** 0 for the file's own spelling, 1 with '_' for signs, and 2 with '_' for letters too. */
    int distance = 0;

    bool has_values_of(const Claim &other) const;
  };

  /** The keys that the claim wins, which are then free. They start with `prefix`. */
  std::vector<std::string> claim(const std::string &prefix, const std::string &name, Claim claim);
  void add_faces(const std::shared_ptr<const FaceMesh> &faces, std::vector<std::string> names);
  void add_tags(const CellList &list, std::vector<std::string> &names);
  void add_arrays(const std::shared_ptr<const CellList> &list,
                  const std::shared_ptr<const DataSource> &source, std::vector<std::string> names);
  /** Returns the name as formulas write it. */
  std::string add_array(const std::shared_ptr<const DataSource> &source,
                        const std::shared_ptr<const CellList::Array> &array);
  void list_contents(const std::string &file, const std::vector<std::string> &names);

  std::shared_ptr<const CellList> linearised(const std::shared_ptr<const CellList> &list);

  unsigned int dimension;
  double tolerance;
  Box bounds;
  std::map<std::string, Claim> claims;
};
} // namespace lsnn
