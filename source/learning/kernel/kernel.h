#pragma once

#include "kernel/rows.h"

#include <lsnn/options.h>

#include <memory>

namespace lsnn
{
/**
 * The loss of fixed rows, and its gradient by the weights and biases p of a network v of one shape:
 *
 *   L = sum of r^2,   r = a v(x) - b v(y) - c,   dL/dp = sum of 2 r (a dv(x)/dp - b dv(y)/dp).
 *
 * For each block of rows, a kernel evaluates v at both ends, forms r, and propagates 2 r a and -2 r b back
 * through the layers.
 */
class Kernel
{
public:
  virtual ~Kernel() = default;

  /** Both arrays are laid out like Network::parameters(). Allocates nothing. */
  virtual double loss_and_gradient(const double *parameters, double *gradient) = 0;
};

enum class KernelKind {
  dense,  ///< every neuron at every point
  folding ///< only the neurons that break near a block of rows
};

/** For the widest vectors that this processor has. Both kinds give the same results up to rounding. */
std::unique_ptr<Kernel> make_kernel(KernelKind kind, const Rows &rows,
                                    const std::vector<unsigned int> &hidden_layers, Precision precision);

/** By a count of operations, since a timed choice would change results between runs. */
KernelKind faster_kernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers);
} // namespace lsnn
