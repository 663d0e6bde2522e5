#pragma once

#include "geometry/box.h"
#include "symbolic/expression_graph.h"

#include <functional>

namespace lsnn
{
/** Bounds of the values that are numbers. They may be infinite. */
struct Enclosure {
  double lower, upper;
};

/**
 * Interval arithmetic: bounds of every node of the graph over a box, up to rounding. They are too wide where
 * a coordinate appears more than once, by an amount that shrinks with the box.
 *
 * Boost's intervals are not used, since they switch the rounding mode, and lack atan2, erf and conditions.
 */
void enclose(const ExpressionGraph &graph, const Box &box, std::vector<Enclosure> &nodes,
             const std::function<Range(const Array &)> &range_of = &Array::range);

inline Enclosure enclose(const Formula &formula, const Box &box)
{
  std::vector<Enclosure> nodes;
  enclose(formula.graph, box, nodes);
  return nodes[formula.root];
}
} // namespace lsnn
