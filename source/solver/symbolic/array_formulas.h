#pragma once

#include "symbolic/expression_graph.h"

#include <functional>
#include <optional>

/** Questions about formulas that hold arrays. */
namespace lsnn
{
/** The largest parts that hold no array and are not affine. Only those can be searched by their bounds. */
std::vector<Formula> parts_without_arrays(const Formula &formula);

/**
 * An array that the formula needs at a point, and that has no value there. A comparison would hide its NaN.
 * One in a branch that is not taken is not needed.
 */
const Array *missing_array(const Formula &formula, const Vertex &x);

/** 0 if the formula is constant on each piece of its arrays, 1 if it is affine there, and else none. */
std::optional<unsigned int> degree_on_pieces(const Formula &formula);

/** An affine function, by its value at some point. */
struct Tangent {
  double value = 0;
  Vertex gradient{};
};

/**
 * For a formula with a degree_on_pieces(), at a point where its arrays are as given. `nodes`
 * is scratch space.
 */
Tangent tangent_of(const Formula &formula, const Vertex &x,
                   const std::function<Tangent(const Array &)> &of_array, std::vector<Tangent> &nodes);
} // namespace lsnn
