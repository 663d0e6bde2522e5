#include "app/symbol_table.h"

#include "flows/cell_values.h"
#include "flows/face_domain.h"
#include "mesh/linear_cells.h"
#include "symbolic/calculus.h"
#include "text/spelling.h"
#include "text/text.h"
#include "transport/solution_sum.h"

#include <filesystem>
#include <set>

namespace lsnn
{
namespace
{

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

bool SymbolTable::Claim::has_values_of(const Claim &other) const
{
  if (!array || !other.array)
    return !array && !other.array && number == other.number;
  const std::size_t n = array->n_components, m = other.array->n_components;
  bool is_same = component < n && other.component < m && array->on_cells == other.array->on_cells;
  for (std::size_t i = 0; is_same && i < array->values.size() / n; ++i) {
    const double a = array->values[n * i + component], b = other.array->values[m * i + other.component];
    is_same = a == b || (std::isnan(a) && std::isnan(b));
  }
  return is_same;
}

template <int dim>
SymbolTable::SymbolTable(const Domain<dim> &domain, const std::shared_ptr<const CellList> &mesh_file,
                         const std::shared_ptr<const FaceMesh> &faces, const double tolerance)
    : dimension(dim),
      tolerance(tolerance), bounds{to_vertex(domain.boundary().lower()), to_vertex(domain.boundary().upper())}
{
  const auto list = faces       ? std::make_shared<const CellList>(tags_of(*faces))
                    : mesh_file ? linearised(mesh_file)
                                : std::make_shared<const CellList>(domain.cells());
  const auto source = source_of(list, bounds);
  std::vector<std::string> names;
  add_tags(*list, names);
  if (faces)
    add_faces(faces, names);
  else if (mesh_file)
    add_arrays(list, source, names);

  const auto materials = std::make_shared<CellList::Array>(CellList::Array{"material", true, 1, {}});
  for (const CellList::Cell &cell : list->cells)
    materials->values.push_back(cell.material);
  // A file's own array of this name says more than tags that are all alike.
  const std::vector<double> &tags = materials->values;
  if (!list->material_groups.empty() ||
      std::adjacent_find(tags.begin(), tags.end(), std::not_equal_to<>()) != tags.end())
    symbols.values["material"] = formula_of(std::make_shared<const MeshArray>(source, materials, 0));
  symbols.values.try_emplace("material", number_formula(tags.empty() ? 0 : tags[0]));
  symbols.values["boundary"] = formula_of(std::make_shared<const BoundaryIds>(domain.boundary()));
  symbols.groups = {{"material", list->material_groups}, {"boundary", list->boundary_groups}};
}

template SymbolTable::SymbolTable(const Domain<2> &, const std::shared_ptr<const CellList> &,
                                  const std::shared_ptr<const FaceMesh> &, double);
template SymbolTable::SymbolTable(const Domain<3> &, const std::shared_ptr<const CellList> &,
                                  const std::shared_ptr<const FaceMesh> &, double);

void SymbolTable::add(const std::shared_ptr<const CellList> &list)
{
  if (!list->face_list.empty())
    return add_faces(std::make_shared<const FaceMesh>(list, dimension), {});
  const std::shared_ptr<const CellList> linear = linearised(list);
  add_arrays(linear, source_of(linear, bounds), {});
}

std::shared_ptr<const CellList> SymbolTable::linearised(const std::shared_ptr<const CellList> &list)
{
  constexpr double share_of_tolerance = 0.02;
  const auto [linear, error] = with_linear_arrays(list, share_of_tolerance * tolerance);
  for (const CellList::Array &array : list->arrays)
    if (!array.on_cells && error > tolerance / 2 && tolerance > 0)
      symbols.doubts[as_name(array.name)] = format(
          "the cells of %s are cut into linear ones, which miss their own interpolation by up to %.2g of an "
          "array's range. That is not in the measured error",
          list->source.c_str(), error);
  return linear;
}

void SymbolTable::add_faces(const std::shared_ptr<const FaceMesh> &faces, std::vector<std::string> names)
{
  const auto source = std::make_shared<DataSource>(faces->list->source, nullptr);
  source->faces = faces;
  add_arrays(faces->list, source, std::move(names));
  for (const auto &[name, values] : faces->list->face_list.flows)
    symbols.contents += "; '" + name + "' can be the Face flows";
}

void SymbolTable::add_tags(const CellList &list, std::vector<std::string> &names)
{
  for (const std::string tag : {"material", "boundary"})
    for (const auto &[name, id] : tag == "material" ? list.material_names : list.boundary_names) {
      names.push_back(as_name(name));
      for (const std::string &prefix : {Symbols::key_beside(tag, ""), std::string()})
        for (const std::string &key : claim(prefix, name,
                                            {"the mesh's tags",
                                             format("the %s %s (%d)", tag.c_str(), quote(name).c_str(), id),
                                             {},
                                             0,
                                             id}))
          symbols.values[key] = number_formula(id);
    }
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

void SymbolTable::add(const std::filesystem::path &file, Network network)
{
  const auto formula = formula_of(std::make_shared<const SolutionSum>(
      dimension, SolutionSum::Terms{{1, std::make_shared<const Network>(std::move(network))}}));
  std::vector<std::string> names{file.stem().string()};
  if (names[0] == "network")
    names.push_back(file.parent_path().filename().string());
  for (std::string &name : names) {
    for (const std::string &key : claim("", name, {file.string(), "the solution " + quote(name)}))
      symbols.values[key] = formula;
    name = as_name(name);
  }
  list_contents(file.string(), names);
}

void SymbolTable::add_arrays(const std::shared_ptr<const CellList> &list,
                             const std::shared_ptr<const DataSource> &source, std::vector<std::string> names)
{
  // Many solvers write an array both on cells and on points. The second is continuous, and is the one to
  // keep.
  for (const CellList::Array &array : list->arrays)
    if (array.name != "boundary" &&
        std::none_of(list->arrays.begin(), list->arrays.end(), [&](const CellList::Array &other) {
          return other.name == array.name && array.on_cells && !other.on_cells;
        }))
      names.push_back(add_array(source, {list, &array}));
  list_contents(list->source, names);
  // They may explain why an array is missing.
  for (const std::string &warning : list->warnings)
    symbols.contents += " (" + warning + ")";
}

std::string SymbolTable::add_array(const std::shared_ptr<const DataSource> &source,
                                   const std::shared_ptr<const CellList::Array> &array)
{
  const unsigned int n = array->n_components;
  Symbols::Vector vector{{}, "", n > 1 ? misfit_of(*array, dimension) : ""};
  for (unsigned int c = 0; c < n; ++c) {
    const std::string name =
        array->name + (n == 1 ? "" : "_" + (n <= 3 ? std::string(1, 'x' + c) : std::to_string(c)));
    vector.components.push_back(source->faces
                                    ? formula_of(std::make_shared<const CellValues>(source->faces, array, c))
                                    : formula_of(std::make_shared<const MeshArray>(source, array, c)));
    vector.names += (c == 0 ? "" : ", ") + as_name(name);
    for (const std::string &key :
         claim("", name,
               {source->name, (n == 1 ? "the array " : "a component of ") + quote(array->name), array, c}))
      symbols.values[key] = vector.components.back();
  }
  if (n == 1)
    return vector.names;
  for (const std::string &key :
       claim("", array->name, {source->name, "the array " + quote(array->name), array, n}))
    symbols.vectors[key] = vector;
  return as_name(array->name) + " (" + vector.names + ")";
}

std::vector<std::string> SymbolTable::claim(const std::string &prefix, const std::string &name, Claim claim)
{
  std::vector<std::string> won;
  const std::string spelling = as_name(name);
  for (const std::string &key : std::set{prefix + spelling, prefix + as_name(name, Alphabet::ascii)}) {
    claim.distance = key == prefix + name ? 0 : key == prefix + spelling ? 1 : 2;
    const auto [held, is_new] = claims.try_emplace(key, claim);
    const Claim &rival = held->second;
    const bool is_tie = !is_new && rival.distance == claim.distance;
    if (rival.distance < claim.distance || (is_tie && rival.file == claim.file && rival.has_values_of(claim)))
      continue;
    symbols.values.erase(key);
    symbols.vectors.erase(key);
    symbols.ambiguities.erase(key);
    if (is_tie && rival.file == claim.file) {
      symbols.ambiguities[key] = rival.description + " or " + claim.description;
      continue;
    }
    if (is_tie)
      symbols.doubts[key] =
          quote(key) + " is a name in " + rival.file + " and in " + claim.file + "; the second is used";
    held->second = claim;
    won.push_back(key);
  }
  return won;
}

void SymbolTable::list_contents(const std::string &file, const std::vector<std::string> &names)
{
  symbols.contents += (symbols.contents.empty() ? "" : "; ") +
                      std::filesystem::path(file).filename().string() + " has " +
                      (names.empty() ? "no arrays or names" : join(names, ", "));
}
} // namespace lsnn
