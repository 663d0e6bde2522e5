#include "symbolic/expression_graph.h"

#include "base/assertion.h"

#include <algorithm>
#include <cstring>

namespace lsnn
{
ExpressionGraph::Index ExpressionGraph::constant(const double value)
{
  return insert({Operation::constant, {}, value});
}

ExpressionGraph::Index ExpressionGraph::coordinate(const unsigned int axis)
{
  LSNN_ASSERT(axis < 3, "there are three coordinates");
  return insert({Operation::coordinate, {axis, 0, 0}, 0});
}

ExpressionGraph::Index ExpressionGraph::array(const std::shared_ptr<const Array> &array)
{
  const Index number = std::find(leaves.begin(), leaves.end(), array) - leaves.begin();
  if (number == leaves.size())
    leaves.push_back(array);
  return insert({Operation::array, {number, 0, 0}, 0});
}

ExpressionGraph::Index ExpressionGraph::apply(const Operation operation, const Index a, const Index b,
                                              const Index c)
{
  const unsigned int n = n_operands(operation);
  if (operation == Operation::select && is_constant(a))
    return nodes[a].value != 0 ? b : c;
  if (operation == Operation::select && b == c)
    return b;
  if (is_constant(a) && (n == 1 || is_constant(b)))
    return constant(compute(operation, nodes[a].value, nodes[b].value, 0));
  if (operation == Operation::rounds_to_nonzero && is_condition(nodes[a].operation))
    return a;

  if (operation == Operation::power && is_constant(b)) {
    // Higher powers would gather more rounding error than std::pow.
    constexpr double highest = 8;
    const double exponent = nodes[b].value;
    if (exponent == 0)
      return constant(1);
    if (std::abs(exponent) <= highest && exponent == std::floor(exponent)) {
      const Index product = integer_power(a, static_cast<unsigned int>(std::abs(exponent)));
      return exponent > 0 ? product : apply(Operation::divide, constant(1), product);
    }
  }
  return insert({operation, {a, b, c}, 0});
}

ExpressionGraph::Index ExpressionGraph::import(const ExpressionGraph &other, const Index root)
{
  LSNN_ASSERT(root < other.size(), "the root is a node of its graph");
  std::vector<bool> is_used(root + 1);
  is_used[root] = true;
  for (Index i = root + 1; i-- > 0;)
    for (unsigned int k = 0; is_used[i] && k < n_operands(other[i].operation); ++k)
      is_used[other[i].operands[k]] = true;

  std::vector<Index> here(root + 1);
  for (Index i = 0; i <= root; ++i)
    if (is_used[i]) {
      Node node = other[i];
      for (unsigned int k = 0; k < n_operands(node.operation); ++k)
        node.operands[k] = here[node.operands[k]];
      here[i] = node.operation == Operation::array ? array(other.leaves[node.operands[0]]) : insert(node);
    }
  return here[root];
}

ExpressionGraph::Index ExpressionGraph::integer_power(const Index base, const unsigned int exponent)
{
  LSNN_ASSERT(exponent > 0, "a power of 0 has been folded to a constant");
  if (exponent == 1)
    return base;
  const Index half = integer_power(base, exponent / 2);
  const Index square = apply(Operation::multiply, half, half);
  return exponent % 2 == 0 ? square : apply(Operation::multiply, square, base);
}

ExpressionGraph::Index ExpressionGraph::insert(const Node &node)
{
  // By bits, because NaN has no order and -0 is not 0.
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  const auto [place, is_new] = indices.try_emplace({node.operation, node.operands, bits}, nodes.size());
  if (is_new)
    nodes.push_back(node);
  return place->second;
}
} // namespace lsnn
