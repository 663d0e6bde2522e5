#pragma once

#include "symbolic/expression_graph.h"

namespace lsnn
{
/**
 * The parts of a formula in which a thin spot can arise. Each is searched on its own scale, so that a spot
 * cannot hide beside a larger term.
 */
struct FormulaParts {
  using Index = ExpressionGraph::Index;
  struct Summand {
    Index node;
    double factor;
    bool is_stepwise;
  };

  explicit FormulaParts(const Formula &formula);

  /**
   * The terms of sums, the conditions and exponentials, and products of those. Polynomials and waves
   * are left out.
   */
  std::vector<Index> alone;
  /**
   * For each sum, its terms that can rise as steeply as a step does. Two of those can make a
   * spot between them.
   */
  std::vector<std::vector<Summand>> sums;
};

} // namespace lsnn
