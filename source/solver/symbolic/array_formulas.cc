#include "symbolic/array_formulas.h"

#include <algorithm>

namespace lsnn
{
namespace
{
constexpr unsigned int not_affine = 2;

std::vector<unsigned int> degrees_of(const ExpressionGraph &graph)
{
  std::vector<unsigned int> degrees(graph.size());
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const auto &[operation, operands, value] = graph[i];
    std::array<unsigned int, 3> of{};
    for (unsigned int k = 0; k < n_operands(operation); ++k)
      of[k] = degrees[operands[k]];
    const unsigned int highest = *std::max_element(of.begin(), of.end());
    const bool is_linear = operation == Operation::negate || operation == Operation::add ||
                           operation == Operation::subtract ||
                           (operation == Operation::select && of[0] == 0) ||
                           (operation == Operation::multiply && std::min(of[0], of[1]) == 0) ||
                           (operation == Operation::divide && of[1] == 0);
    degrees[i] = operation == Operation::coordinate ? 1
                 : operation == Operation::array    ? (graph.arrays()[operands[0]]->is_stepwise() ? 0 : 1)
                 : is_linear || highest == 0        ? highest
                                                    : not_affine;
  }
  return degrees;
}
} // namespace

std::vector<Formula> parts_without_arrays(const Formula &formula)
{
  const ExpressionGraph &graph = formula.graph;
  const std::vector<unsigned int> degrees = degrees_of(graph);
  std::vector<bool> has_array(graph.size()), is_taken(graph.size());
  std::vector<Formula> parts;
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const auto *const first = graph[i].operands.begin(), *const last = first + n_operands(graph[i].operation);
    has_array[i] = graph[i].operation == Operation::array ||
                   std::any_of(first, last, [&](const std::size_t k) { return has_array[k]; });
    for (const auto *k = first; k != last && has_array[i]; ++k)
      if (!has_array[*k] && degrees[*k] == not_affine && !is_taken[*k]) {
        is_taken[*k] = true;
        Formula &part = parts.emplace_back();
        part.root = part.graph.import(graph, *k);
      }
  }
  return parts;
}

const Array *missing_array(const Formula &formula, const Vertex &x)
{
  struct Result {
    double value = 0;
    const Array *missing = nullptr;
  };
  const ExpressionGraph &graph = formula.graph;
  std::vector<Result> results(graph.size());
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const auto &[operation, operands, value] = graph[i];
    Result &result = results[i];
    if (operation == Operation::array) {
      const Array &array = *graph.arrays()[operands[0]];
      result.value = array.value(x);
      result.missing = std::isfinite(result.value) ? nullptr : &array;
      continue;
    }
    if (n_operands(operation) == 0) {
      result.value = operation == Operation::constant ? value : x[operands[0]];
      continue;
    }
    const Result &a = results[operands[0]], &b = results[operands[n_operands(operation) > 1 ? 1 : 0]];
    // The one comparison that asks whether there is a value.
    if ((operation == Operation::equal || operation == Operation::not_equal) && operands[0] == operands[1]) {
      result.value = compute(operation, a.value, a.value, 0);
      continue;
    }
    const auto decides = [&, operation = operation](const Result &operand) {
      return operand.missing == nullptr &&
             operation == (operand.value == 0 ? Operation::logical_and : Operation::logical_or);
    };
    const Result &other = operation == Operation::select && a.value == 0 ? results[operands[2]] : b;
    result = {compute(operation, a.value, b.value, other.value), decides(a) || decides(b) ? nullptr
                                                                 : a.missing != nullptr   ? a.missing
                                                                                          : other.missing};
  }
  return results[formula.root].missing;
}

std::optional<unsigned int> degree_on_pieces(const Formula &formula)
{
  const unsigned int degree = degrees_of(formula.graph)[formula.root];
  return degree < not_affine ? std::optional(degree) : std::nullopt;
}

Tangent tangent_of(const Formula &formula, const Vertex &x,
                   const std::function<Tangent(const Array &)> &of_array, std::vector<Tangent> &nodes)
{
  const ExpressionGraph &graph = formula.graph;
  nodes.resize(std::max<std::size_t>(graph.size(), nodes.size()));
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const auto &[operation, operands, value] = graph[i];
    Tangent &result = nodes[i];
    if (n_operands(operation) == 0) {
      result = operation == Operation::array ? of_array(*graph.arrays()[operands[0]]) : Tangent{value, {}};
      if (operation == Operation::coordinate)
        std::tie(result.value, result.gradient[operands[0]]) = std::pair(x[operands[0]], 1.);
      continue;
    }
    const Tangent a = nodes[operands[0]], b = nodes[operands[1]], c = nodes[operands[2]];
    // The derivatives by the first two operands. Any other operation has only constant operands.
    const auto [by_a, by_b] = operation == Operation::negate     ? std::pair(-1., 0.)
                              : operation == Operation::add      ? std::pair(1., 1.)
                              : operation == Operation::subtract ? std::pair(1., -1.)
                              : operation == Operation::multiply ? std::pair(b.value, a.value)
                              : operation == Operation::divide   ? std::pair(1 / b.value, 0.)
                                                                 : std::pair(0., 0.);
    result = operation == Operation::select
                 ? (a.value != 0 ? b : c)
                 : Tangent{compute(operation, a.value, b.value, 0),
                           along(along({}, by_a, a.gradient), by_b, by_b != 0 ? b.gradient : Vertex{})};
  }
  return nodes[formula.root];
}
} // namespace lsnn
