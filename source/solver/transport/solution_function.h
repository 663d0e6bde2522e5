#pragma once

#include "formula/expression_program.h"
#include "transport/coefficients.h"

namespace lsnn
{
/** A datum that may depend on the solution too. Only a formula can. */
template <int dim>
class SolutionFunction
{
public:
  explicit SolutionFunction(Coefficient<dim> datum_) : datum(std::move(datum_))
  {
    if (const Formula *const formula = datum.any_formula(); formula != nullptr && formula->has_unknown())
      program.emplace(formula->graph, formula->root, dim);
  }

  bool has_unknown() const { return program.has_value(); }

  void unchecked(const Points<dim> &points, const std::vector<double> &solution,
                 std::vector<double> &values) const
  {
    values.resize(points.size());
    if (program)
      program->run(reinterpret_cast<const double *>(points.data()), points.size(), values.data(),
                   solution.data());
    else
      datum.unchecked(points, values);
  }

  Coefficient<dim> datum;

private:
  std::optional<Program> program;
};
} // namespace lsnn
