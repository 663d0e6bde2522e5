#pragma once

#include "formula/expression.h"
#include "symbolic/expression_graph.h"

#include <string_view>

namespace lsnn
{
struct ParsedExpression {
  ExpressionGraph graph;
  ExpressionGraph::Index root = 0;
  std::string warning;
  bool uses_time = false, uses_vector = false;
};

/** Parses the result of plain_symbols(). With `dimension` 0, the formula may use no coordinate. */
ParsedExpression parse_expression(std::string_view formula, unsigned int dimension,
                                  const Constants &constants, const Definitions &definitions = {},
                                  const SymbolUse &use = {});
} // namespace lsnn
