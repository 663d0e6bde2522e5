#include "symbolic/formula_parts.h"

#include <algorithm>

namespace lsnn
{
namespace
{
struct NodeKind {
  /** As a polynomial in the coordinates and in waves. Anything else has `wild_degree`. */
  unsigned int degree = 0;
  bool is_stepwise = false, has_fronts = false;
  /** It may be other than 0 in a small place only. `is_product` is that of two such. */
  bool is_confined = false, is_product = false;
};

/**
 * A polynomial of lower degree has no peak that is thinner than Features::wide. Random points
 * see short waves.
 */
constexpr unsigned int wild_degree = 17;

std::vector<NodeKind> classify_nodes(const ExpressionGraph &graph)
{
  std::vector<NodeKind> kinds(graph.size());
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const auto &[operation, operands, value] = graph[i];
    NodeKind &kind = kinds[i];
    if (n_operands(operation) == 0) {
      kind.is_stepwise = kind.is_confined = operation == Operation::constant;
      kind.degree = operation == Operation::constant ? 0 : 1;
      continue;
    }
    const NodeKind &a = kinds[operands[0]], &b = kinds[operands[n_operands(operation) > 1 ? 1 : 0]];
    const bool is_quotient = operation == Operation::divide && !graph.is_constant(operands[1]);
    const bool is_linear = operation == Operation::add || operation == Operation::subtract ||
                           operation == Operation::negate || (operation == Operation::divide && !is_quotient);
    const bool is_wave =
        (operation == Operation::sin || operation == Operation::cos) && a.degree < wild_degree;
    kind.degree = is_linear                          ? std::max(a.degree, b.degree)
                  : operation == Operation::multiply ? std::min(a.degree + b.degree, wild_degree)
                  : is_wave                          ? 1
                                                     : wild_degree;
    kind.is_stepwise =
        takes_steps(operation) ||
        (b.is_stepwise && (operation == Operation::select ? kinds[operands[2]] : a).is_stepwise);
    constexpr std::array steep{Operation::tanh, Operation::erf,   Operation::erfc,
                               Operation::atan, Operation::atan2, Operation::abs,
                               Operation::min,  Operation::max,   Operation::select};
    kind.has_fronts = takes_steps(operation) || is_quotient || a.has_fronts || b.has_fronts ||
                      std::count(steep.begin(), steep.end(), operation) > 0;
    kind.is_product = (operation == Operation::multiply || operation == Operation::logical_and) &&
                      a.is_confined && b.is_confined;
    kind.is_confined = kind.is_stepwise || operation == Operation::exp || kind.is_product;
  }
  return kinds;
}

/** The node as a weighted sum of nodes that are no sums. A shared node is visited once. */
std::map<ExpressionGraph::Index, double> summands_of(const ExpressionGraph &graph,
                                                     const ExpressionGraph::Index root)
{
  std::map<ExpressionGraph::Index, double> open{{root, 1}}, summands;
  while (!open.empty()) {
    const auto [node, factor] = *open.rbegin();
    open.erase(node);
    const Operation operation = graph[node].operation;
    const std::size_t a = graph[node].operands[0], b = graph[node].operands[1];
    if (operation == Operation::add || operation == Operation::subtract) {
      open[a] += factor;
      open[b] += operation == Operation::add ? factor : -factor;
    } else if (operation == Operation::negate)
      open[a] -= factor;
    else if (operation == Operation::multiply && (graph.is_constant(a) || graph.is_constant(b)))
      open[graph.is_constant(a) ? b : a] += factor * graph[graph.is_constant(a) ? a : b].value;
    else if (operation == Operation::divide && graph.is_constant(b))
      open[a] += factor / graph[b].value;
    else if (operation != Operation::constant)
      summands[node] = factor;
  }
  return summands;
}
} // namespace

FormulaParts::FormulaParts(const Formula &formula)
{
  const ExpressionGraph &graph = formula.graph;
  const std::vector<NodeKind> kinds = classify_nodes(graph);
  // Users come after their operands, so one pass from the root reaches all.
  std::vector<bool> is_used(graph.size()), is_listed(graph.size()), is_alone(graph.size());
  const auto take_apart = [&](const Index node, const bool stands_alone) {
    const std::map<Index, double> summands = summands_of(graph, node);
    std::vector<Summand> sum;
    for (const auto &[term, factor] : summands) {
      is_used[term] = true;
      is_alone[term] = is_alone[term] || stands_alone || summands.size() > 1;
      if (kinds[term].has_fronts)
        sum.push_back({term, factor, kinds[term].is_stepwise});
    }
    if (sum.size() > 1 && !is_listed[node])
      sums.push_back(sum);
    is_listed[node] = true;
  };
  take_apart(formula.root, true);
  for (Index i = formula.root + 1; i-- > 0;) {
    if (!is_used[i] || kinds[i].degree < wild_degree)
      continue;
    if (is_alone[i])
      alone.push_back(i);
    // The factors of a confined product are less confined than it is.
    for (unsigned int k = 0; k < n_operands(graph[i].operation); ++k)
      if (const Index operand = graph[i].operands[k]; kinds[operand].degree == wild_degree)
        take_apart(operand, kinds[operand].is_confined && !kinds[i].is_product);
  }
}
} // namespace lsnn
