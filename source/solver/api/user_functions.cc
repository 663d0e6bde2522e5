#include "api/user_functions.h"

#include "api/field_cells.h"
#include "base/errors.h"
#include "mesh/cell_shapes.h"
#include "transport/arrays.h"
#include "transport/coefficients.h"

#include <lsnn/formula.h>
#include <lsnn/neural_trial_space.h>

#include <deal.II/lac/vector.h>

#include <atomic>

namespace lsnn
{
namespace
{
template <int dim>
class UserFunction : public dealii::Function<dim>
{
public:
  explicit UserFunction(std::shared_ptr<const dealii::Function<dim>> function)
      : dealii::Function<dim>(function->n_components), function(std::move(function))
  {
  }

  void value_list(const Points<dim> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    const auto is_finite = [](const Point<dim> &point) { return std::isfinite(point.norm_square()); };
    if (std::all_of(points.begin(), points.end(), is_finite))
      return evaluate(points, values, component);

    Points<dim> finite;
    std::copy_if(points.begin(), points.end(), std::back_inserter(finite), is_finite);
    std::vector<double> some(finite.size());
    evaluate(finite, some, component);
    for (std::size_t i = 0, k = 0; i < points.size(); ++i)
      values[i] = is_finite(points[i]) ? some[k++] : std::numeric_limits<double>::quiet_NaN();
  }

private:
  void evaluate(const Points<dim> &points, std::vector<double> &values, const unsigned int component) const
  {
    if (points.empty())
      return;
    if (this->n_components == 1)
      return function->value_list(points, values);
    // The components are asked for one after the other.
    thread_local struct {
      std::uint64_t owner = 0;
      Points<dim> points;
      std::vector<dealii::Vector<double>> vectors;
    } last;
    if (last.owner != identity || points != last.points) {
      // The caller's function may itself start a solve, so the storage is taken out meanwhile.
      auto vectors = std::move(last.vectors);
      last.owner = 0;
      vectors.resize(points.size());
      for (dealii::Vector<double> &vector : vectors)
        vector.reinit(this->n_components);
      function->vector_value_list(points, vectors);
      last = {identity, points, std::move(vectors)};
    }
    for (std::size_t i = 0; i < points.size(); ++i)
      values[i] = last.vectors[i][component];
  }

  std::shared_ptr<const dealii::Function<dim>> function;
  /** Unlike an address, it is never used again. */
  inline static std::atomic<std::uint64_t> n_made = 0;
  const std::uint64_t identity = ++n_made;
};

template <int dim>
class SampledField final : public UserFunction<dim>, public IsComputed
{
public:
  using UserFunction<dim>::UserFunction;
};

template <int dim>
class AffineField final : public UserFunction<dim>, public HasFormulas
{
public:
  AffineField(const std::shared_ptr<const dealii::Function<dim>> &field,
              const std::shared_ptr<const DataSource> &source,
              const std::shared_ptr<const CellList::Array> &array)
      : UserFunction<dim>(field)
  {
    for (unsigned int c = 0; c < array->n_components; ++c)
      formulas.push_back(formula_of(std::make_shared<const MeshArray>(source, array, c)));
  }

  std::shared_ptr<const Formula> formula(const unsigned int component) const override
  {
    return formulas[component];
  }

private:
  std::vector<std::shared_ptr<const Formula>> formulas;
};

/** The list's array, moved onto the cells if it is constant on each. */
std::shared_ptr<const CellList::Array> simplest_array(const std::shared_ptr<const CellList> &list)
{
  const CellList::Array &array = list->arrays[0];
  const auto on_cells =
      std::make_shared<CellList::Array>(CellList::Array{array.name, true, array.n_components, {}});
  for (const CellList::Cell &cell : list->cells)
    for (unsigned int c = 0; c < array.n_components; ++c) {
      const auto at = [&](const unsigned int v) {
        return array.values[cell.vertices[v] * array.n_components + c];
      };
      for (unsigned int v = 1; v < shape_of(cell.kind).n_vertices; ++v)
        if (std::abs(at(v) - at(0)) > 1e-13 * std::abs(at(0)))
          return {list, &array};
      on_cells->values.push_back(at(0));
    }
  return on_cells;
}

/** Gives fields on one mesh one source, so that a streamline needs to find its way through that only once. */
template <int dim>
class FunctionAdapter
{
public:
  using Function = std::shared_ptr<const dealii::Function<dim>>;

  explicit FunctionAdapter(const Boundary<dim> &boundary)
      : bounds{to_vertex(boundary.lower()), to_vertex(boundary.upper())}
  {
  }

  Function operator()(const Function &function)
  {
    if (!function || dynamic_cast<const dealii::Functions::ConstantFunction<dim> *>(function.get()) ||
        dynamic_cast<const HasFormulas *>(function.get()))
      return function;
    if (const dealii::Function<dim> &given = *function; typeid(given) == typeid(NeuralTrialSpace<dim>))
      return formula<dim>("v", {},
                          {{"v", {{1, static_cast<const NeuralTrialSpace<dim> &>(given).network()}}}});
    const auto *const field = dynamic_cast<const FieldCells *>(function.get());
    if (field == nullptr)
      return std::make_shared<UserFunction<dim>>(function);
    const std::shared_ptr<const CellList> list = field->affine_cells();
    if (!list)
      return std::make_shared<SampledField<dim>>(function);
    auto known = std::find_if(sources.begin(), sources.end(),
                              [&](const auto &other) { return other.first->vertices == list->vertices; });
    if (known == sources.end())
      known = sources.emplace(known, list, source_of(list, bounds));
    return std::make_shared<AffineField<dim>>(function, known->second, simplest_array(list));
  }

private:
  Box bounds;
  std::vector<std::pair<std::shared_ptr<const CellList>, std::shared_ptr<const DataSource>>> sources;
};

template <int dim>
class InflowByBoundary final : public dealii::Function<dim>
{
public:
  InflowByBoundary(const Problem<dim> &problem, const Domain<dim> &domain)
      : boundary(domain.boundary()), elsewhere("Inflow values", problem.inflow_values)
  {
    for (const auto &[id, function] : problem.inflow_values_by_boundary) {
      const auto has_id = [id = static_cast<int>(id)](const Facet<dim> &facet) { return facet.id == id; };
      if (std::none_of(boundary.facets().begin(), boundary.facets().end(), has_id) &&
          domain.wells.count(id) == 0)
        throw entry_error("Problem/Inflow values",
                          format("there is no boundary with the id %d", static_cast<int>(id)));
      by_id.emplace(id, Coefficient<dim>("Inflow values", function));
    }
  }

  void value_list(const Points<dim> &points, std::vector<double> &values,
                  unsigned int /*component*/) const override
  {
    std::map<int, std::pair<std::vector<std::size_t>, Points<dim>>> groups;
    for (std::size_t i = 0; i < points.size(); ++i) {
      auto &[indices, own] = groups[boundary.facet_at(points[i]).id];
      indices.push_back(i);
      own.push_back(points[i]);
    }
    std::vector<double> some;
    for (const auto &[id, group] : groups) {
      (by_id.count(id) > 0 ? by_id.at(id) : elsewhere).unchecked(group.second, some);
      for (std::size_t k = 0; k < some.size(); ++k)
        values[group.first[k]] = some[k];
    }
  }

private:
  Boundary<dim> boundary;
  Coefficient<dim> elsewhere;
  std::map<int, Coefficient<dim>> by_id;
};
} // namespace

template <int dim>
Problem<dim> adapt_functions(Problem<dim> problem, const Domain<dim> &domain)
{
  FunctionAdapter<dim> adapted(domain.boundary());
  for (auto *function : {&problem.velocity, &problem.reaction, &problem.source, &problem.inflow_values})
    *function = adapted(*function);
  for (auto &[id, function] : problem.inflow_values_by_boundary)
    function = adapted(function);
  for (auto &[name, quantity] : problem.quantities)
    quantity.integrand = adapted(quantity.integrand);
  if (problem.inflow_values_by_boundary.empty())
    return problem;
  const auto elsewhere =
      std::exchange(problem.inflow_values, std::make_shared<InflowByBoundary<dim>>(problem, domain));
  for (const auto &[id, place] : domain.wells)
    problem.inflow_values_by_boundary.try_emplace(id, elsewhere);
  return problem;
}

template <int dim>
bool may_share_functions(const Problem<dim> &problem)
{
  const auto is_safe = [](const std::shared_ptr<const dealii::Function<dim>> &function) {
    const dealii::Function<dim> *const given = function.get();
    // A class that is derived from a constant may have state.
    return given == nullptr || typeid(*given) == typeid(dealii::Functions::ConstantFunction<dim>) ||
           typeid(*given) == typeid(dealii::Functions::ZeroFunction<dim>) ||
           typeid(*given) == typeid(NeuralTrialSpace<dim>) ||
           dynamic_cast<const HasFormulas *>(given) != nullptr;
  };
  const auto &by_boundary = problem.inflow_values_by_boundary;
  return problem.thread_safe ||
         (is_safe(problem.velocity) && is_safe(problem.reaction) && is_safe(problem.source) &&
          is_safe(problem.inflow_values) && is_safe(problem.exact_solution) && is_safe(problem.flux) &&
          std::all_of(problem.quantities.begin(), problem.quantities.end(),
                      [&](const auto &entry) { return is_safe(entry.second.integrand); }) &&
          std::all_of(by_boundary.begin(), by_boundary.end(),
                      [&](const auto &entry) { return is_safe(entry.second); }));
}

template bool may_share_functions(const Problem<2> &);
template bool may_share_functions(const Problem<3> &);
template Problem<2> adapt_functions(Problem<2>, const Domain<2> &);
template Problem<3> adapt_functions(Problem<3>, const Domain<3> &);
} // namespace lsnn
