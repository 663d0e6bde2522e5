#pragma once

#include "symbolic/expression_graph.h"

#include <string>
#include <string_view>

namespace lsnn
{
/** A function that formulas can call. */
struct BuiltinFunction {
  static constexpr std::size_t any_number = 0;

  std::string_view name;
  Operation operation;
  std::size_t n_arguments;

  ExpressionGraph::Index call(ExpressionGraph &graph,
                              const std::vector<ExpressionGraph::Index> &arguments) const;
};

/** Null if there is none of this name. */
const BuiltinFunction *find_function(std::string_view name);

/** What to write in place of an unknown function. */
std::string suggest_function(std::string_view name);
} // namespace lsnn
