#pragma once

#include "kernel/rows.h"

#include <lsnn/options.h>

#include <memory>

namespace lsnn
{
/** The sum of squared residuals of fixed rows, and its gradient, for networks of one shape. */
class Kernel
{
public:
  virtual ~Kernel() = default;

  /** Both arrays are laid out like Network::parameters(). Allocates nothing. */
  virtual double loss_and_gradient(const double *parameters, double *gradient) = 0;
};

/** Evaluates every neuron at every point, on the widest vectors that this processor has. */
std::unique_ptr<Kernel> make_dense_kernel(const Rows &rows, const std::vector<unsigned int> &hidden_layers,
                                          Precision precision);
} // namespace lsnn
