#include "symbolic/calculus.h"

namespace lsnn
{
namespace
{
/** A node with arithmetic. Zeros are folded, so that a term that is absent cannot make a NaN. */
struct GraphValue {
  ExpressionGraph *graph;
  ExpressionGraph::Index index;

  GraphValue number(const double value) const { return {graph, graph->constant(value)}; }
  bool is(const double value) const { return graph->is_constant(index) && (*graph)[index].value == value; }
  GraphValue operator()(const Operation operation) const { return {graph, graph->apply(operation, index)}; }
  GraphValue operator()(const Operation operation, const GraphValue &b) const
  {
    return {graph, graph->apply(operation, index, b.index)};
  }
  GraphValue chooses(const GraphValue &b, const GraphValue &c) const
  {
    return {graph, graph->apply(Operation::select, index, b.index, c.index)};
  }

  GraphValue operator-() const { return is(0) ? *this : (*this)(Operation::negate); }
  GraphValue operator+(const GraphValue &b) const
  {
    return is(0) ? b : b.is(0) ? *this : (*this)(Operation::add, b);
  }
  GraphValue operator-(const GraphValue &b) const { return *this + -b; }
  GraphValue operator*(const GraphValue &b) const
  {
    return is(0) || b.is(1) ? *this : b.is(0) || is(1) ? b : (*this)(Operation::multiply, b);
  }
  GraphValue operator/(const GraphValue &b) const { return is(0) ? *this : (*this)(Operation::divide, b); }
};

/** The derivative of y = operation(a, b, c), from those of the operands. */
GraphValue chain_rule(const Operation operation, const GraphValue &y, const GraphValue &a,
                      const GraphValue &b, const GraphValue &da, const GraphValue &db, const GraphValue &dc)
{
  using O = Operation;
  const GraphValue one = y.number(1);
  // clang-format off
  switch (operation) {
  case O::negate:   return -da;
  case O::abs:      return da * a(O::sign);
  case O::sqrt:     return da / (y + y);
  case O::exp:      return da * y;
  case O::log:      return da / a;
  case O::log2:     return da / (a * y.number(M_LN2));
  case O::log10:    return da / (a * y.number(M_LN10));
  case O::sin:      return da * a(O::cos);
  case O::cos:      return -da * a(O::sin);
  case O::tan:      return da * (one + y * y);
  case O::asin:     return da / (one - a * a)(O::sqrt);
  case O::acos:     return -da / (one - a * a)(O::sqrt);
  case O::atan:     return da / (one + a * a);
  case O::sinh:     return da * a(O::cosh);
  case O::cosh:     return da * a(O::sinh);
  case O::tanh:     return da * (one - y * y);
  case O::asinh:    return da / (a * a + one)(O::sqrt);
  case O::acosh:    return da / (a * a - one)(O::sqrt);
  case O::atanh:    return da / (one - a * a);
  case O::cot:      return -da * (one + y * y);
  case O::sec:      return da * y * a(O::tan);
  case O::csc:      return -da * y * a(O::cot);
  case O::erf:      return da * y.number(M_2_SQRTPI) * (-(a * a))(O::exp);
  case O::erfc:     return da * y.number(-M_2_SQRTPI) * (-(a * a))(O::exp);
  case O::add:      return da + db;
  case O::subtract: return da - db;
  case O::multiply: return da * b + a * db;
  case O::divide:   return (da - y * db) / b;
  case O::power:    return da * b * a(O::power, b - one) + db * y * a(O::log);
  case O::atan2:    return (da * b - a * db) / (a * a + b * b);
  case O::min:      return b(O::less, a).chooses(db, da);
  case O::max:      return a(O::less, b).chooses(db, da);
  case O::select:   return a.chooses(db, dc);
  default:          return y.number(0);
  }
  // clang-format on
}

std::shared_ptr<const Formula> pruned(const ExpressionGraph &graph, const ExpressionGraph::Index root)
{
  const auto formula = std::make_shared<Formula>();
  formula->root = formula->graph.import(graph, root);
  return formula;
}
} // namespace

std::shared_ptr<const Formula> number_formula(const double value)
{
  ExpressionGraph graph;
  return pruned(graph, graph.constant(value));
}

std::shared_ptr<const Formula> combined(const Operation operation, const Formula &a, const Formula &b)
{
  ExpressionGraph graph = a.graph;
  const GraphValue first{&graph, a.root}, second{&graph, graph.import(b.graph, b.root)};
  return pruned(graph, (operation == Operation::add        ? first + second
                        : operation == Operation::subtract ? first - second
                        : operation == Operation::multiply ? first * second
                                                           : first(operation, second))
                           .index);
}

std::shared_ptr<const Formula> substituted(const Formula &formula, const Replacement &replacement)
{
  ExpressionGraph graph;
  std::vector<ExpressionGraph::Index> here(formula.root + 1);
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const auto &[operation, operands, value] = formula.graph[i];
    const auto other = operation == Operation::array
                           ? replacement(*formula.graph.arrays()[operands[0]], graph)
                           : std::nullopt;
    const auto operand = [&, operation = operation, &operands = operands](const unsigned int k) {
      return k < n_operands(operation) ? here[operands[k]] : 0;
    };
    here[i] = other                        ? *other
              : n_operands(operation) == 0 ? graph.import(formula.graph, i)
                                           : graph.apply(operation, operand(0), operand(1), operand(2));
  }
  return pruned(graph, here[formula.root]);
}

std::shared_ptr<const Formula> derivative(const Formula &formula, const unsigned int axis)
{
  ExpressionGraph graph = formula.graph;
  const GraphValue zero{&graph, graph.constant(0)};
  std::vector<GraphValue> slopes(formula.root + 1, zero);
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const auto &[operation, operands, value] = formula.graph[i];
    if (operation == Operation::coordinate)
      slopes[i] = zero.number(operands[0] == axis ? 1 : 0);
    else if (operation == Operation::array) {
      if (const std::shared_ptr<const Array> slope = formula.graph.arrays()[operands[0]]->slope(axis))
        slopes[i].index = graph.array(slope);
    } else if (operation != Operation::constant)
      slopes[i] = chain_rule(operation, {&graph, i}, {&graph, operands[0]}, {&graph, operands[1]},
                             slopes[operands[0]], slopes[operands[1]], slopes[operands[2]]);
  }
  return pruned(graph, slopes[formula.root].index);
}

std::vector<std::shared_ptr<const Formula>> parts_without_unknown(const Formula &formula)
{
  const ExpressionGraph &graph = formula.graph;
  std::vector<bool> has_unknown(formula.root + 1), is_part(formula.root + 1);
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const auto *const first = graph[i].operands.begin(), *const last = first + n_operands(graph[i].operation);
    has_unknown[i] = (graph[i].operation == Operation::array && graph.arrays()[*first] == Unknown::leaf()) ||
                     std::any_of(first, last, [&](const std::size_t k) { return has_unknown[k]; });
    for (const auto *k = first; k != last && has_unknown[i]; ++k)
      is_part[*k] = true;
  }
  is_part[formula.root] = true;
  std::vector<std::shared_ptr<const Formula>> parts;
  for (std::size_t i = 0; i <= formula.root; ++i)
    if (is_part[i] && !has_unknown[i] && !graph.is_constant(i))
      parts.push_back(pruned(graph, i));
  return parts;
}

bool uses_axis(const Formula &formula, const unsigned int axis)
{
  for (std::size_t i = 0; i < formula.graph.size(); ++i)
    if (formula.graph[i].operation == Operation::coordinate && formula.graph[i].operands[0] == axis)
      return true;
  return false;
}

bool may_jump(const Formula &formula)
{
  for (std::size_t i = 0; i < formula.graph.size(); ++i)
    if (const auto &node = formula.graph[i];
        takes_steps(node.operation) ||
        (node.operation == Operation::array && formula.graph.arrays()[node.operands[0]]->is_stepwise()))
      return true;
  return false;
}
} // namespace lsnn
