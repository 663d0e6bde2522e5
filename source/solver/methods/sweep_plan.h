#pragma once

#include "verification/true_error.h"

namespace lsnn
{
/**
 * Chooses the loss that each block may have in a sweep.
 *
 * If n blocks each have a loss L, the squared error is about n L. The first sweep takes its L from that.
 * Later ones go by what was measured: the error follows a power of L, since a lower L also makes more blocks.
 * All losses are in the frame and in the unit of the solution's size.
 */
struct SweepPlan {
  unsigned int dimension;
  /** 0 asks for as small an error as the budget allows. */
  double tolerance;
  /** As in AdaptiveOptions. */
  unsigned int degree = 1;
  /** Whether the result is to keep an integral, to the square of the tolerance. */
  bool conserves = false;

  /**
   * A jump that is misplaced by d costs d in the integral and sqrt(d) in the error. Elsewhere the two are
   * alike, so the values there get this tighter bound on their loss, in each of so many blocks.
   */
  double value_loss(std::size_t n_blocks) const;

  /** Whether flat blocks would be many, wherever the solution is curved. */
  bool is_tight() const { return tolerance > 0 && tolerance <= 1e-3; }
  /** The highest degree that a block may take, when there are so many. */
  unsigned int degree_with(std::size_t n_blocks) const;

  /** `error` is that of the start, which is a warm one if it came with blocks. */
  double first_loss(const TrueError &error, double volume, std::size_t n_blocks, bool is_warm) const;

  /**
   * After a sweep that allowed `allowed`, in which no block used more than `largest`, and whose error is
   * `excess` times its bound. The number of blocks may still grow by the factor `room`. `curved` is the share
   * of the loss that falls as quickly as with polynomials.
   */
  double next_loss(double curved, double allowed, double largest, double excess, double room) const;
};
} // namespace lsnn
