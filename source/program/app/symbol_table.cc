#include "app/symbol_table.h"

#include "text/spelling.h"
#include "text/text.h"

#include <filesystem>

namespace lsnn
{
namespace
{
std::shared_ptr<const Formula> number_formula(const double value)
{
  const auto formula = std::make_shared<Formula>();
  formula->root = formula->graph.constant(value);
  return formula;
}

/** Why a vector array cannot be the velocity of a problem of this dimension, or nothing. */
std::string misfit_of(const CellList::Array &array, const unsigned int dimension)
{
  // As a share of the largest component. Solvers that treat a plane flow in 3D leave rounding in the third.
  constexpr double rounding = 1e-6;
  std::array<double, 2> largest{};
  for (std::size_t i = 0; i < array.values.size(); ++i) {
    double &size = largest[i % array.n_components < dimension ? 0 : 1];
    size = std::max(size, std::abs(array.values[i]));
  }
  if (array.n_components < dimension || array.n_components > 3)
    return format("%s has %u components, but Dimension is %u", quote(array.name).c_str(), array.n_components,
                  dimension);
  return largest[1] > rounding * largest[0]
             ? quote(array.name) + " has a third component that is not 0, but Dimension is 2"
             : "";
}
} // namespace

std::string name_in_formulas(const std::string &name)
{
  std::string result = name.empty() || is_digit(name[0]) ? "_" : "";
  for (const char c : name)
    if ((static_cast<unsigned char>(c) & 0xC0U) != 0x80) // One '_' stands for all bytes of a character.
      result += is_letter(c) || is_digit(c) ? c : '_';
  return result;
}

template <int dim>
SymbolTable::SymbolTable(const Domain<dim> &domain, const std::shared_ptr<const CellList> &mesh_file)
    : dimension(dim), bounds{to_vertex(domain.boundary().lower()), to_vertex(domain.boundary().upper())}
{
  const auto list = mesh_file ? mesh_file : std::make_shared<const CellList>(domain.cells());
  const auto source = source_of(list, bounds);
  std::vector<std::string> names;
  for (const auto *tags : {&list->material_names, &list->boundary_names})
    for (const auto &[name, id] : *tags) {
      names.push_back(name_in_formulas(name));
      claim(names.back(), tags == &list->material_names ? "the materials" : "the boundaries");
      symbols.values[names.back()] = number_formula(id);
    }
  if (mesh_file)
    add_arrays(list, source, names);

  const auto materials = std::make_shared<CellList::Array>(CellList::Array{"material", true, 1, {}});
  for (const CellList::Cell &cell : list->cells)
    materials->values.push_back(cell.material);
  // A file's own array of this name says more than tags that are all alike.
  const std::vector<double> &tags = materials->values;
  if (std::adjacent_find(tags.begin(), tags.end(), std::not_equal_to<>()) != tags.end())
    symbols.values["material"] = formula_of(std::make_shared<const MeshArray>(source, materials, 0));
  symbols.values.try_emplace("material", number_formula(tags[0]));
  symbols.values["boundary"] = formula_of(std::make_shared<const BoundaryIds>(domain.boundary()));
}

template SymbolTable::SymbolTable(const Domain<2> &, const std::shared_ptr<const CellList> &);
template SymbolTable::SymbolTable(const Domain<3> &, const std::shared_ptr<const CellList> &);

void SymbolTable::add(const std::shared_ptr<const CellList> &list)
{
  add_arrays(list, source_of(list, bounds), {});
}

void SymbolTable::add(const Table &table)
{
  const auto source = std::make_shared<const DataSource>(
      table.source, [abscissae = table.abscissae, axis = table.axis, bounds = bounds] {
        return std::make_unique<const DataMesh>(abscissae, axis, bounds);
      });
  std::vector<std::string> names;
  names.reserve(table.columns.size());
  for (const auto &[name, values] : table.columns)
    names.push_back(
        add_array(source, std::make_shared<const CellList::Array>(CellList::Array{name, false, 1, values})));
  list_contents(table.source, names);
}

void SymbolTable::add_arrays(const std::shared_ptr<const CellList> &list,
                             const std::shared_ptr<const DataSource> &source, std::vector<std::string> names)
{
  // Many solvers write an array both on cells and on points. The second is continuous, and is
  // the one to keep.
  for (const bool on_cells : {true, false})
    for (const CellList::Array &array : list->arrays)
      if (array.on_cells == on_cells && name_in_formulas(array.name) != "boundary")
        names.push_back(add_array(source, {list, &array}));
  list_contents(list->source, names);
  // They may explain why an array is missing.
  for (const std::string &warning : list->warnings)
    symbols.contents += " (" + warning + ")";
}

std::string SymbolTable::add_array(const std::shared_ptr<const DataSource> &source,
                                   const std::shared_ptr<const CellList::Array> &array)
{
  std::string name = name_in_formulas(array->name);
  claim(name, source->name);
  if (array->n_components == 1) {
    symbols.values[name] = formula_of(std::make_shared<const MeshArray>(source, array, 0));
    return name;
  }
  std::vector<std::string> &components = symbols.vectors[name];
  for (unsigned int c = 0; c < array->n_components; ++c) {
    components.push_back(name + "_" +
                         (array->n_components <= 3 ? std::string(1, 'x' + c) : std::to_string(c)));
    claim(components.back(), source->name);
    symbols.values[components.back()] = formula_of(std::make_shared<const MeshArray>(source, array, c));
  }
  if (const std::string misfit = misfit_of(*array, dimension); !misfit.empty())
    symbols.refusals[name] = misfit;
  return name + " (" + join(components, ", ") + ")";
}

void SymbolTable::claim(const std::string &name, const std::string &file)
{
  if (const auto [owner, is_new] = owners.try_emplace(name, file); !is_new && owner->second != file)
    symbols.doubts[name] = quote(name) + " is a name in " + std::exchange(owner->second, file) + " and in " +
                           file + "; the second is used";
  symbols.values.erase(name);
  symbols.vectors.erase(name);
  symbols.refusals.erase(name);
}

void SymbolTable::list_contents(const std::string &file, const std::vector<std::string> &names)
{
  symbols.contents += (symbols.contents.empty() ? "" : "; ") +
                      std::filesystem::path(file).filename().string() + " has " +
                      (names.empty() ? "no arrays or names" : join(names, ", "));
}
} // namespace lsnn
