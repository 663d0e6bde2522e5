#pragma once

#include "mesh/points.h"
#include "symbolic/expression_graph.h"

#include <deal.II/base/function.h>

#include <functional>

namespace lsnn
{
/** A second base class for a dealii::Function that has formulas, which are analysed and not sampled. */
class HasFormulas
{
public:
  virtual ~HasFormulas() = default;
  virtual std::shared_ptr<const Formula> formula(unsigned int component) const = 0;
};

/** A second base class for a dealii::Function that interpolates a computed field, and has no formulas. */
class IsComputed
{
public:
  virtual ~IsComputed() = default;
};

/** Constants become a ConstantFunction, which the solver recognises and integrates in closed form. */
template <int dim>
std::shared_ptr<const dealii::Function<dim>>
function_of(const std::vector<std::shared_ptr<const Formula>> &components);

/** A scalar function that takes many points at once. */
template <int dim>
class ListFunction final : public dealii::Function<dim>
{
public:
  explicit ListFunction(std::function<void(const Points<dim> &, std::vector<double> &)> fill)
      : fill(std::move(fill))
  {
  }

  void value_list(const Points<dim> &points, std::vector<double> &values,
                  unsigned int /*component*/) const override
  {
    fill(points, values);
  }

private:
  std::function<void(const Points<dim> &, std::vector<double> &)> fill;
};
} // namespace lsnn
