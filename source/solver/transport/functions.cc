#include "transport/functions.h"

#include "formula/expression_program.h"

namespace lsnn
{
namespace
{
template <int dim>
class FormulaFunction : public dealii::Function<dim>, public HasFormulas
{
public:
  explicit FormulaFunction(const std::vector<std::shared_ptr<const Formula>> &components)
      : dealii::Function<dim>(components.size()), components(components)
  {
    for (const auto &component : components)
      programs.emplace_back(component->graph, component->root, dim);
  }

  double value(const Point<dim> &point, const unsigned int component) const override
  {
    double result = 0;
    programs[component].run(&point[0], 1, &result);
    return result;
  }

  void value_list(const Points<dim> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    static_assert(sizeof(Point<dim>) == dim * sizeof(double));
    programs[component].run(reinterpret_cast<const double *>(points.data()), points.size(), values.data());
  }

  std::shared_ptr<const Formula> formula(const unsigned int component) const override
  {
    return components[component];
  }

private:
  std::vector<std::shared_ptr<const Formula>> components;
  std::vector<Program> programs;
};
} // namespace

template <int dim>
std::shared_ptr<const dealii::Function<dim>>
function_of(const std::vector<std::shared_ptr<const Formula>> &components)
{
  std::vector<double> constants;
  for (const auto &component : components) {
    if (!component->graph.is_constant(component->root))
      return std::make_shared<FormulaFunction<dim>>(components);
    constants.push_back(component->graph[component->root].value);
  }
  return std::make_shared<dealii::Functions::ConstantFunction<dim>>(constants);
}

template std::shared_ptr<const dealii::Function<2>>
function_of<2>(const std::vector<std::shared_ptr<const Formula>> &);
template std::shared_ptr<const dealii::Function<3>>
function_of<3>(const std::vector<std::shared_ptr<const Formula>> &);
} // namespace lsnn
