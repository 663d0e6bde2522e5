#include "app/formulas.h"

#include "api/formula_function.h"
#include "base/errors.h"
#include "parameters/kinds.h"
#include "text/spelling.h"
#include "transport/sides.h"

namespace lsnn
{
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
