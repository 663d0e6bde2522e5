#pragma once

#include "base/communicator.h"
#include "problem/coefficients.h"
#include "problem/domain.h"

namespace lsnn
{
/** The boundary value problem as every solver sees it, and the ranks that share the work. */
template <int dim>
struct Transport {
  Domain<dim> domain;
  Coefficients<dim> coefficients;
  Communicator communicator;
};
} // namespace lsnn
