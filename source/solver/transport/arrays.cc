#include "transport/arrays.h"

#include "mesh/fill_value.h"

namespace lsnn
{
MeshArray::MeshArray(std::shared_ptr<const DataSource> source, std::shared_ptr<const CellList::Array> array_,
                     const unsigned int component)
    : source(std::move(source)), array(std::move(array_)), component(component),
      fill(find_fill_value(array->values))
{
  for (std::size_t i = component; i < array->values.size(); i += array->n_components)
    bounds.include(array->values[i]);
}

std::shared_ptr<const DataSource> source_of(std::shared_ptr<const CellList> list, const Box &domain)
{
  const std::string name = list->source;
  return std::make_shared<const DataSource>(
      name, [list = std::move(list), domain] { return std::make_unique<const DataMesh>(*list, domain); });
}

Tangent MeshArray::on(const DataMesh &mesh, const int simplex, const Vertex &x) const
{
  if (simplex == Simplices::none)
    return {NAN, {}};
  const auto at = [&](const std::size_t i) { return array->values[i * array->n_components + component]; };
  if (array->on_cells)
    return {at(mesh.simplices().parents[simplex]), {}};
  const Simplices::Corners &corners = mesh.simplices().corners[simplex];
  for (unsigned int k = 0; !std::isnan(fill) && k <= mesh.dimension(); ++k)
    if (at(corners[k]) == fill)
      return {fill, {}};
  Tangent result{at(corners[0]), {}};
  for (unsigned int k = 0; k < mesh.dimension(); ++k)
    result.gradient = along(result.gradient, at(corners[k + 1]) - result.value, mesh[simplex].gradients[k]);
  result.value += dot(result.gradient, difference(x, mesh[simplex].origin));
  return slope_axis ? Tangent{result.gradient[*slope_axis], {}} : result;
}

std::shared_ptr<const Array> MeshArray::slope(const unsigned int axis) const
{
  if (is_stepwise())
    return nullptr;
  const auto result = std::make_shared<MeshArray>(*this);
  result->slope_axis = axis;
  result->bounds = {};
  for (int s = 0; s < static_cast<int>(mesh().size()); ++s)
    result->bounds.include(result->on(mesh(), s, {}).value);
  return result;
}

double MeshArray::value(const Vertex &x) const
{
  const DataMesh &cells = mesh();
  // Extrapolation beyond a curved side makes no new extreme.
  const double found = on(cells, cells.find(x), x).value;
  return bounds.empty() ? found : std::clamp(found, bounds.least, bounds.greatest);
}

std::vector<Vertex> MeshArray::undefined_places() const
{
  std::vector<Vertex> places;
  if (std::all_of(array->values.begin(), array->values.end(),
                  [](const double v) { return std::isfinite(v); }))
    return places;
  const DataMesh &cells = mesh();
  for (std::size_t s = 0; s < cells.size(); ++s)
    if (const Vertex x = cells.center_of(s); !std::isfinite(on(cells, static_cast<int>(s), x).value))
      places.push_back(x);
  return places;
}

std::string MeshArray::why_missing(const Vertex &x) const
{
  return mesh().find(x) == Simplices::none
             ? source->name + " does not cover the domain: '" + array->name + "' has no value"
             : description() + " is NaN or infinite";
}

std::shared_ptr<const Formula> formula_of(const std::shared_ptr<const Array> &array)
{
  const auto formula = std::make_shared<Formula>();
  formula->root = formula->graph.array(array);
  return formula;
}

std::vector<const DataMesh *> meshes_of(const std::vector<const Formula *> &formulas)
{
  std::vector<const DataMesh *> meshes;
  for (const Formula *const formula : formulas)
    for (std::size_t i = 0; formula != nullptr && i < formula->graph.arrays().size(); ++i)
      if (const auto *const array = dynamic_cast<const MeshArray *>(formula->graph.arrays()[i].get());
          array != nullptr && std::count(meshes.begin(), meshes.end(), &array->mesh()) == 0)
        meshes.push_back(&array->mesh());
  return meshes;
}
} // namespace lsnn
