#pragma once

#include "symbolic/lanes.h"
#include "symbolic/series_program.h"

namespace lsnn
{
/**
 * The Taylor series, in a parameter s, of streamlines and of a program's formulas along them.
 *
 * Coefficient k of every term gives coefficient k + 1 of the coordinates, by dx/ds = rate * velocity. Special
 * functions are evaluated once, for k = 0; all else is products and sums.
 */
class Series
{
public:
  Series(const SeriesProgram &program, unsigned int dimension);

  /** The coefficients of a term. A coordinate's first is set by the caller. */
  Lanes *of(const SeriesProgram::Index term) { return &coefficients[term * (program.order + 1)]; }
  const Lanes *of(const SeriesProgram::Index term) const { return &coefficients[term * (program.order + 1)]; }

  /** Of a term that is an array. The caller sets it, and the first coefficient. */
  std::array<Lanes, 3> &gradient_of(const SeriesProgram::Index term) { return gradients[term]; }

  /** Evaluates all terms in the first `n` lanes, and finds those that the results depend on there. */
  void start(std::size_t n);
  void expand(const Lanes &rate);

  /** log2 of the step over which all series are accurate: to 2^log_fine if they place a switch. */
  Lanes log_accurate_step(double log_accuracy, double log_fine) const;

  /**
   * For the first `n` lanes, the s at which a branch first changes or a tail ends, if that is before `step`;
   * else infinity. It is NaN where a series that decides this is not finite.
   */
  Lanes first_switch(const Lanes &step, std::size_t n) const;

private:
  void evaluate(std::size_t term, std::size_t n);
  void find_dormant_terms();
  void find_live_terms();
  void expand(std::size_t term, unsigned int k);
  std::array<Lanes, 2> bounds(const SeriesProgram::Guard &guard) const;

  const SeriesProgram &program;
  unsigned int dimension;
  bool branches = false;
  std::vector<Lanes> coefficients;
  std::vector<std::array<Lanes, 3>> gradients;
  /** 1 where a term matters. One in a branch that is not taken may be singular, or not a number. */
  std::vector<Lanes> live;
  /** 1 where a term is as good as 0 until a guard ends the step. Then what it multiplies does not matter. */
  std::vector<Lanes> dormant;
  /** For chains: 1 once the argument has moved. The slope at a constant argument may be 0/0. */
  std::vector<Lanes> moving;
};
} // namespace lsnn
