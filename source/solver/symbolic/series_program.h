#pragma once

#include "symbolic/enclosure.h"

namespace lsnn
{
/**
 * Formulas, rewritten so that their Taylor series along a streamline follow from a few recurrences.
 *
 * A function f(a) becomes a *chain* term, f' = g a', whose factor g is another term. Conditions, abs, min and
 * floor keep the branch that they have at the start of a step. *Guards* say for how long that is right.
 */
struct SeriesProgram {
  using Index = std::size_t;

  enum class Rule {
    constant,
    coordinate,
    array,   ///< an affine function of the coordinates, which the tracer sets for each step
    linear,  ///< factors[0] * a + factors[1] * b + value
    product, ///< a * b
    quotient,
    chain,  ///< operation(a, b), with the derivative slopes[0] * a' + slopes[1] * b'
    sech,   ///< a chain too, which unlike 1/cosh(a) does not overflow
    frozen, ///< operation(a, b), constant throughout a step
    select
  };

  struct Term {
    Rule rule;
    Operation operation = Operation::constant;
    std::array<Index, 3> operands{};
    std::array<Index, 2> slopes{};
    std::array<double, 2> factors{};
    double value = 0;
    /** Coefficients beyond this one are 0. */
    unsigned int degree = 0;
    /** A chain is as good as constant while its argument is outside these bounds. */
    Enclosure varying{-HUGE_VAL, HUGE_VAL};
    /** Whether an error in it moves a switch, which calls for the accuracy of positions. */
    bool places_switch = false;
  };

  /** While `owner` matters to the result, a step ends where the series of `term` changes its state. */
  struct Guard {
    enum class Kind {
      sign,   ///< it changes its sign
      floor,  ///< it passes a whole number
      varying ///< it enters the owner's `varying` range
    };
    Kind kind;
    Index owner, term;
  };

  /**
   * The first `dimension` formulas are the velocity; the series of the others are wanted too. `domain` bounds
   * the coordinates, and `order` is the last coefficient that will be computed. exp(a) counts as constant
   * where a is `negligible_exponent` below its peak.
   */
  SeriesProgram(const std::vector<const Formula *> &formulas, unsigned int dimension, const Box &domain,
                unsigned int order, double negligible_exponent);

  unsigned int order;
  /** Operands come before their users, and slopes may come after. The coordinates are the first terms. */
  std::vector<Term> terms;
  std::vector<Guard> guards;
  /** The terms that are arrays. */
  std::vector<std::pair<Index, std::shared_ptr<const Array>>> arrays;
  /** One for each formula. */
  std::vector<Index> results;
};
} // namespace lsnn
