#pragma once

#include "kernel/kernel.h"
#include "parallel/communicator.h"

namespace lsnn
{
/** The sum over all ranks of their rows' squared residuals, as an Objective. One reduction for each call. */
class DistributedFunctional
{
public:
  DistributedFunctional(const Rows &rows, const std::vector<unsigned int> &hidden_layers,
                        const Precision precision, const Communicator &communicator)
      : communicator(communicator)
  {
    communicator.together(
        [&] { kernel = make_kernel(faster_kernel(rows, hidden_layers), rows, hidden_layers, precision); });
  }

  double operator()(const std::vector<double> &parameters, std::vector<double> &gradient) const
  {
    // The loss travels behind the gradient.
    gradient.resize(parameters.size() + 1);
    gradient.back() = kernel->loss_and_gradient(parameters.data(), gradient.data());
    communicator.sum(gradient);
    const double loss = gradient.back();
    gradient.pop_back();
    return loss;
  }

private:
  Communicator communicator;
  std::shared_ptr<Kernel> kernel;
};
} // namespace lsnn
