#pragma once

#include "kernel/gated_columns.h"
#include "kernel/rows.h"

namespace lsnn
{
/** A GatedNetwork with the values() of a Network, on the widest vectors that this processor has. */
struct GatedFunction {
  const GatedNetwork &network;

  std::vector<double> values(const std::vector<double> &coordinates) const;
};

/**
 * The lower triangle, row after row, of $[J\ r]^T [J\ r]$ for the rows' residuals r and their Jacobian J: the
 * Gauss-Newton matrix, then half the gradient, then the loss.
 *
 * A gate is `lower` or `upper` outside its ramp, and (lower + upper)/2 + sign(upper - lower) selector in it.
 * An entry of J is the derivative of that by a head, times the column's change of the head, taken with the
 * factor a at the row's point and -b at its foot.
 *
 * Most of J is zero: a selector matters only to rows in its ramp, and a kink only on one side. So rows are
 * sorted by the ramps that they touch, and each block of them multiplies only its nonzero columns.
 */
std::vector<double> gauss_newton_products(const GatedNetwork &network, const Columns &columns,
                                          const Rows &rows);
} // namespace lsnn
