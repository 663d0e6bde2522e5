#pragma once

#include "symbolic/array.h"
#include "symbolic/expression_operations.h"

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <tuple>
#include <vector>

namespace lsnn
{
/** An expression with its constants folded and equal parts shared. Operands come before their users. */
class ExpressionGraph
{
public:
  using Index = std::size_t;

  struct Node {
    Operation operation;
    std::array<Index, 3> operands; ///< For a coordinate, the first is its axis, and for an array its number.
    double value;                  ///< Of a constant.
  };

  Index constant(double value);
  Index coordinate(unsigned int axis);
  Index array(const std::shared_ptr<const Array> &array);
  Index apply(Operation operation, Index a, Index b = 0, Index c = 0);

  /** Copies an expression of another graph into this one, and returns its root here. */
  Index import(const ExpressionGraph &other, Index root);

  std::size_t size() const { return nodes.size(); }
  const Node &operator[](const Index index) const { return nodes[index]; }
  bool is_constant(const Index index) const { return nodes[index].operation == Operation::constant; }
  const std::vector<std::shared_ptr<const Array>> &arrays() const { return leaves; }

private:
  Index insert(const Node &node);
  Index integer_power(Index base, unsigned int exponent);

  std::vector<Node> nodes;
  std::vector<std::shared_ptr<const Array>> leaves;
  std::map<std::tuple<Operation, std::array<Index, 3>, std::uint64_t>, Index> indices;
};

/** One expression in the coordinates and in arrays. */
struct Formula {
  ExpressionGraph graph;
  ExpressionGraph::Index root = 0;

  bool has_arrays() const { return !graph.arrays().empty(); }
  bool has_unknown() const
  {
    return std::count(graph.arrays().begin(), graph.arrays().end(), Unknown::leaf()) > 0;
  }
};
} // namespace lsnn
