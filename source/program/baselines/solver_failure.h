#pragma once

#include "base/format.h"
#include "parallel/communicator.h"

namespace lsnn
{
/** The linear solver did not converge. Thrown on all ranks. */
class SolverFailure : public SharedFailure
{
public:
  SolverFailure(const std::string &solver, const unsigned int iterations, const std::size_t unknowns)
      : SharedFailure(
            format("%s did not converge in %u iterations on %zu unknowns. Check that the problem has a "
                   "unique solution, or raise Solver iterations.",
                   solver.c_str(), iterations, unknowns))
  {
  }
};
} // namespace lsnn
