#pragma once

#include "symbolic/expression_graph.h"

#include <functional>
#include <optional>

/** New formulas from old ones. */
namespace lsnn
{
std::shared_ptr<const Formula> number_formula(double value);
std::shared_ptr<const Formula> combined(Operation operation, const Formula &a, const Formula &b);

/** Gives the node of the new graph that stands for an array, or none if that stays. */
using Replacement = std::function<std::optional<ExpressionGraph::Index>(const Array &, ExpressionGraph &)>;
std::shared_ptr<const Formula> substituted(const Formula &formula, const Replacement &replacement);

/** Along an axis, and between the formula's jumps. */
std::shared_ptr<const Formula> derivative(const Formula &formula, unsigned int axis);

/** The largest parts that lack u, and are no constants. */
std::vector<std::shared_ptr<const Formula>> parts_without_unknown(const Formula &formula);

bool uses_axis(const Formula &formula, unsigned int axis);

/** Whether it has a condition, a rounding, or an array that is constant on pieces. */
bool may_jump(const Formula &formula);
} // namespace lsnn
