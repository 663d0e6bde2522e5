#include "api/user_functions.h"

#include "mesh/points.h"

#include <deal.II/lac/vector.h>

namespace lsnn
{
namespace
{
template <int dim>
class UserFunction final : public dealii::Function<dim>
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
    if (points != last_points) {
      last_points.clear();
      last_vectors.resize(points.size(), dealii::Vector<double>(this->n_components));
      function->vector_value_list(points, last_vectors);
      last_points = points;
    }
    for (std::size_t i = 0; i < points.size(); ++i)
      values[i] = last_vectors[i][component];
  }

  std::shared_ptr<const dealii::Function<dim>> function;
  mutable Points<dim> last_points;
  mutable std::vector<dealii::Vector<double>> last_vectors;
};
} // namespace

template <int dim>
Problem<dim> adapt_functions(Problem<dim> problem)
{
  for (auto *function : {&problem.velocity, &problem.reaction, &problem.source, &problem.inflow_values})
    if (*function && !dynamic_cast<const dealii::Functions::ConstantFunction<dim> *>(function->get()))
      *function = std::make_shared<UserFunction<dim>>(*function);
  return problem;
}

template Problem<2> adapt_functions(Problem<2>);
template Problem<3> adapt_functions(Problem<3>);
} // namespace lsnn
