#include "formula/expression_functions.h"

#include "text/spelling.h"
#include "text/text.h"

namespace lsnn
{
namespace
{
constexpr std::size_t any_number = BuiltinFunction::any_number;

constexpr BuiltinFunction functions[] = {{"abs", Operation::abs, 1},
                                         {"sign", Operation::sign, 1},
                                         {"sqrt", Operation::sqrt, 1},
                                         {"exp", Operation::exp, 1},
                                         {"log", Operation::log, 1},
                                         {"log2", Operation::log2, 1},
                                         {"log10", Operation::log10, 1},
                                         {"sin", Operation::sin, 1},
                                         {"cos", Operation::cos, 1},
                                         {"tan", Operation::tan, 1},
                                         {"asin", Operation::asin, 1},
                                         {"acos", Operation::acos, 1},
                                         {"atan", Operation::atan, 1},
                                         {"sinh", Operation::sinh, 1},
                                         {"cosh", Operation::cosh, 1},
                                         {"tanh", Operation::tanh, 1},
                                         {"asinh", Operation::asinh, 1},
                                         {"acosh", Operation::acosh, 1},
                                         {"atanh", Operation::atanh, 1},
                                         {"cot", Operation::cot, 1},
                                         {"sec", Operation::sec, 1},
                                         {"csc", Operation::csc, 1},
                                         {"erf", Operation::erf, 1},
                                         {"erfc", Operation::erfc, 1},
                                         {"floor", Operation::floor, 1},
                                         {"ceil", Operation::ceil, 1},
                                         {"ln", Operation::log, 1},
                                         {"rint", Operation::round_half_up, 1},
                                         {"int", Operation::round_half_away, 1},
                                         {"pow", Operation::power, 2},
                                         {"atan2", Operation::atan2, 2},
                                         {"if", Operation::select, 3},
                                         {"min", Operation::min, any_number},
                                         {"max", Operation::max, any_number},
                                         {"sum", Operation::add, any_number},
                                         {"avg", Operation::add, any_number}};
} // namespace

ExpressionGraph::Index BuiltinFunction::call(ExpressionGraph &graph,
                                             const std::vector<ExpressionGraph::Index> &arguments) const
{
  if (n_arguments == 1)
    return graph.apply(operation, arguments[0]);
  // deal.II's if() rounds its condition to an integer, which muparser's ?: does not.
  if (operation == Operation::select)
    return graph.apply(operation, graph.apply(Operation::rounds_to_nonzero, arguments[0]), arguments[1],
                       arguments[2]);

  ExpressionGraph::Index result = arguments[0];
  for (std::size_t i = 1; i < arguments.size(); ++i)
    result = graph.apply(operation, result, arguments[i]);
  if (name == "avg")
    result = graph.apply(Operation::divide, result, graph.constant(static_cast<double>(arguments.size())));
  return result;
}

const BuiltinFunction *find_function(const std::string_view name)
{
  for (const BuiltinFunction &function : functions)
    if (function.name == name)
      return &function;
  return nullptr;
}

std::string suggest_function(const std::string_view name)
{
  const std::string lower = lower_case(name);
  if (lower == "step" || lower == "heaviside")
    return "Write a step as if(x > 0, 1, 0)";
  if (lower == "round")
    return "Did you mean 'rint'?";
  std::vector<std::string> names;
  for (const BuiltinFunction &function : functions)
    names.emplace_back(function.name);
  const std::string shortened = lower.rfind("arc", 0) == 0 ? "a" + lower.substr(3) : lower;
  return did_you_mean(shortened, names, "The functions are " + join(names, ", "));
}
} // namespace lsnn
