#include <lsnn/formula.h>
#include <lsnn/input_error.h>

#include "api/formula_function.h"
#include "text/text.h"
#include "transport/arrays.h"
#include "transport/coefficients.h"
#include "transport/solution_sum.h"

namespace lsnn
{
template <int dim>
std::shared_ptr<const dealii::Function<dim>> make_function(const std::vector<Expression> &components)
{
  std::vector<std::shared_ptr<const Formula>> formulas;
  formulas.reserve(components.size());
  for (const Expression &component : components)
    formulas.push_back(component.operations());
  return formulas.empty() ? nullptr : function_of<dim>(formulas);
}

template <int dim>
std::shared_ptr<const dealii::Function<dim>> formula(const std::string &text,
                                                     const std::map<std::string, double> &constants,
                                                     const std::map<std::string, WeightedSum> &solutions)
{
  Definitions definitions;
  for (const auto &[name, sum] : solutions) {
    SolutionSum::Terms terms;
    for (const auto &[weight, network] : sum)
      terms.emplace_back(weight, std::make_shared<const Network>(network));
    definitions[name] = formula_of(std::make_shared<const SolutionSum>(dim, std::move(terms)));
  }
  std::vector<Expression> components;
  for (const std::string &piece : split(text, ';'))
    components.emplace_back(piece, dim, constants, definitions,
                            SymbolUse{nullptr, {}, false, SymbolUse::Solution::unless_taken});
  return make_function<dim>(components);
}

template std::shared_ptr<const dealii::Function<2>> make_function<2>(const std::vector<Expression> &);
template std::shared_ptr<const dealii::Function<2>> formula<2>(const std::string &,
                                                               const std::map<std::string, double> &,
                                                               const std::map<std::string, WeightedSum> &);
template std::shared_ptr<const dealii::Function<3>> make_function<3>(const std::vector<Expression> &);
template std::shared_ptr<const dealii::Function<3>> formula<3>(const std::string &,
                                                               const std::map<std::string, double> &,
                                                               const std::map<std::string, WeightedSum> &);
} // namespace lsnn
