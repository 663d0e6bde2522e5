#pragma once

#include <lsnn/options.h>

namespace lsnn
{
/** Which least-squares functional LSFEM minimises. */
enum class Formulation { conforming, flux };

/** One finite element baseline. */
struct ElementOptions {
  unsigned int degree = 1;
  Refinement refinement = Refinement::adaptive;
  std::uint64_t maximum_unknowns = 1'000'000;
  unsigned int solver_iterations = 10'000;
  Formulation formulation = Formulation::conforming;
};
} // namespace lsnn
