#pragma once

#include "formula/expression.h"
#include "mesh/domain.h"
#include "readers/table_file.h"
#include "transport/arrays.h"

namespace lsnn
{
/** The name as a formula writes it: what a name cannot hold becomes '_'. */
std::string name_in_formulas(const std::string &name);

/** Collects the names that files bring. Of two that are equal, the later one counts. */
class SymbolTable
{
public:
  /** Starts with `boundary`, `material`, and the mesh file's names and arrays, if there is a file. */
  template <int dim>
  SymbolTable(const Domain<dim> &domain, const std::shared_ptr<const CellList> &mesh_file);

  void add(const std::shared_ptr<const CellList> &list);
  void add(const Table &table);

  Symbols symbols;

private:
  void add_arrays(const std::shared_ptr<const CellList> &list,
                  const std::shared_ptr<const DataSource> &source, std::vector<std::string> names);
  /** Returns the name as formulas write it. */
  std::string add_array(const std::shared_ptr<const DataSource> &source,
                        const std::shared_ptr<const CellList::Array> &array);
  void claim(const std::string &name, const std::string &file);
  void list_contents(const std::string &file, const std::vector<std::string> &names);

  unsigned int dimension;
  Box bounds;
  /** The file that each name is from. */
  std::map<std::string, std::string> owners;
};
} // namespace lsnn
