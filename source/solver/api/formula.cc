#include <lsnn/formula.h>
#include <lsnn/input_error.h>

#include "api/formula_function.h"
#include "text/text.h"
#include "transport/arrays.h"
#include "transport/coefficients.h"
#include "transport/solution_sum.h"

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

} // namespace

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
    components.emplace_back(piece, dim, constants, definitions);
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
