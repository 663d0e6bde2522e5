#include "formula/expression.h"

#include "formula/expression_parser.h"
#include "formula/expression_program.h"
#include "text/text.h"

namespace lsnn
{
Expression::Expression() : Expression("0", 0) {}

Expression::Expression(const std::string &text, const unsigned int dimension, const Constants &constants,
                       const Definitions &definitions, const SymbolUse &use)
    : formula(trim(plain_symbols(text)))
{
  const ParsedExpression parsed = parse_expression(formula, dimension, constants, definitions, use);
  has_time = parsed.uses_time;
  has_vector = parsed.uses_vector;
  doubt = parsed.warning;
  const auto pruned = std::make_shared<Formula>();
  pruned->root = pruned->graph.import(parsed.graph, parsed.root);
  graph = pruned;
  program = std::make_shared<const Program>(graph->graph, graph->root, dimension);
}

std::optional<double> Expression::constant() const
{
  return program->constant();
}

void Expression::evaluate(const double *coordinates, const std::size_t n_points, double *values) const
{
  program->run(coordinates, n_points, values);
}
} // namespace lsnn
