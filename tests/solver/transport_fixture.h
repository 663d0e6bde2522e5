#pragma once

#include "app/formulas.h"
#include "equations/transport_equation.h"

namespace lsnn
{
/** A problem written as in a parameter file. */
struct Formulas {
  std::vector<std::string> velocity;
  std::string reaction = "0", source = "0", inflow = "0";
  std::string generator = "hyper_cube", arguments = "0 : 1 : false";
};

template <int dim>
Problem<dim> problem_of(const Formulas &formulas, const std::string &exact = "0")
{
  Settings settings;
  for (const std::string &component : formulas.velocity)
    settings.velocity.emplace_back(component, dim);
  settings.reaction = Expression(formulas.reaction, dim);
  settings.source = Expression(formulas.source, dim);
  settings.inflow_values = Expression(formulas.inflow, dim);
  settings.exact_solution = Expression(exact, dim);
  return make_problem<dim>(settings);
}

template <int dim>
TransportEquation<dim> transport_of(const Formulas &formulas, MPI_Comm communicator = MPI_COMM_SELF,
                                    const double tolerance = 1e-3)
{
  return {Domain<dim>(generate_mesh<dim>(formulas.generator, formulas.arguments)),
          Coefficients<dim>(problem_of<dim>(formulas)),
          Communicator(communicator),
          {tolerance}};
}

/** The same values, from a function that the solver can only sample. */
template <int dim>
class OpaqueFunction : public dealii::Function<dim>
{
public:
  explicit OpaqueFunction(std::shared_ptr<const dealii::Function<dim>> function)
      : dealii::Function<dim>(function->n_components), function(std::move(function))
  {
  }

  void value_list(const Points<dim> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    function->value_list(points, values, component);
  }

private:
  std::shared_ptr<const dealii::Function<dim>> function;
};

template <int dim>
Problem<dim> opaque(Problem<dim> problem)
{
  for (auto *function : {&problem.velocity, &problem.reaction, &problem.source, &problem.inflow_values})
    *function = std::make_shared<OpaqueFunction<dim>>(*function);
  return problem;
}

inline Domain<2> unit_square()
{
  return Domain<2>(generate_mesh<2>("hyper_cube", "0 : 1 : true"));
}

/** The network of slope . x + offset, for coordinates above -10. */
inline Network affine_network(const std::vector<double> &slope, const double offset)
{
  double shift = 0;
  for (const double component : slope)
    shift += 10 * std::abs(component);
  return Network({{slope, {shift}}, {{1}, {offset - shift}}});
}
} // namespace lsnn
