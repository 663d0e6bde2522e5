#pragma once

#include "symbolic/expression_graph.h"

#include <optional>

namespace lsnn
{
/** An expression compiled for a machine whose registers each hold a chunk of points. */
class Program
{
public:
  Program(const ExpressionGraph &graph, ExpressionGraph::Index root, unsigned int dimension);

  std::optional<double> constant() const { return constant_value; }
  /** `unknowns` are the values of u at the points. */
  void run(const double *coordinates, std::size_t n_points, double *values,
           const double *unknowns = nullptr) const;

  struct Instruction {
    using Kernel = void (*)(const Instruction &, const double *registers, double *result, std::size_t n);
    Kernel kernel;
    std::size_t result;                  ///< Registers are named by their offset in the storage.
    std::array<std::size_t, 3> operands; ///< The kernel knows which operands are registers...
    std::array<double, 3> constants;     ///< ...and which are constants.
  };

private:
  struct Load {
    std::size_t axis;
    std::size_t result;
    /** If there is one, it is loaded instead of the coordinate. */
    std::shared_ptr<const Array> array;
    /** The same, if it takes many points at once. */
    const SampledArray *sampled = nullptr;
  };

  std::size_t dimension;
  std::size_t chunk = 1;
  std::optional<double> constant_value;
  std::vector<Load> loads;
  std::vector<Instruction> instructions;
};
} // namespace lsnn
