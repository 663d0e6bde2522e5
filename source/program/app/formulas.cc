#include "app/formulas.h"

#include "base/errors.h"
#include "parameters/kinds.h"
#include "text/spelling.h"
#include "transport/coefficients.h"
#include "transport/sides.h"

namespace lsnn
{
namespace
{
template <int dim>
class FormulaFunction : public dealii::Function<dim>, public HasFormulas
{
public:
  explicit FormulaFunction(const std::vector<Expression> &components)
      : dealii::Function<dim>(components.size()), components(components)
  {
  }

  double value(const dealii::Point<dim> &point, const unsigned int component) const override
  {
    double result = 0;
    components[component].evaluate(&point[0], 1, &result);
    return result;
  }

  void value_list(const std::vector<dealii::Point<dim>> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    static_assert(sizeof(dealii::Point<dim>) == dim * sizeof(double));
    components[component].evaluate(reinterpret_cast<const double *>(points.data()), points.size(),
                                   values.data());
  }

  std::shared_ptr<const Formula> formula(const unsigned int component) const override
  {
    return components[component].operations();
  }

private:
  std::vector<Expression> components;
};

/** Constants become a ConstantFunction, which the solver recognises and integrates in closed form. */
template <int dim>
std::shared_ptr<const dealii::Function<dim>> make_function(const std::vector<Expression> &components)
{
  std::vector<double> constants;
  for (const Expression &component : components) {
    if (!component.constant())
      return std::make_shared<FormulaFunction<dim>>(components);
    constants.push_back(*component.constant());
  }
  return std::make_shared<dealii::Functions::ConstantFunction<dim>>(constants);
}
} // namespace

template <int dim>
Problem<dim> make_problem(const Settings &settings)
{
  return {make_function<dim>(settings.velocity), make_function<dim>({settings.reaction}),
          make_function<dim>({settings.source}), make_function<dim>({settings.inflow_values}),
          settings.exact_solution ? make_function<dim>({*settings.exact_solution}) : nullptr};
}

template <int dim>
Problem<dim> make_problem(const Settings &settings, const Domain<dim> &domain)
{
  Problem<dim> problem = make_problem<dim>(settings);
  std::copy_n(settings.periodic.axes.begin(), dim, problem.periodic.begin());
  problem.longest_travel_time = settings.longest_travel_time;
  const auto &names = domain.boundary_names();
  for (const std::string &wall : settings.walls) {
    const auto &values = settings.symbols.values;
    if (const auto exact =
            names.find(wall.size() > 2 && wall[0] == '"' ? wall.substr(1, wall.size() - 2) : wall);
        exact != names.end())
      problem.walls.insert(exact->second);
    else if (const auto named = values.find(Symbols::key_beside("boundary", wall)); named != values.end())
      problem.walls.insert(static_cast<int>(named->second->graph[named->second->root].value));
    else if (name_key(wall) == "auto" || name_key(wall) == "none")
      problem.automatic_walls = name_key(wall) == "auto";
    else
      for (const std::string &number : kinds::list_items(wall))
        if (number.size() < 10 && std::all_of(number.begin(), number.end(), is_digit))
          problem.walls.insert(std::stoi(number));
        else
          throw entry_error("Domain/Walls", "there is no boundary " + quote(wall) + ". The mesh has " +
                                                list_boundaries(domain) +
                                                ". Name some of those, or write auto or none");
  }
  return problem;
}

template Problem<2> make_problem(const Settings &, const Domain<2> &);
template Problem<3> make_problem(const Settings &, const Domain<3> &);
template Problem<2> make_problem<2>(const Settings &);
template Problem<3> make_problem<3>(const Settings &);
} // namespace lsnn
