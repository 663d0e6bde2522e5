#include "formula/expression_program.h"

#include <lsnn/input_error.h>

#include <algorithm>
#include <utility>

namespace lsnn
{
namespace
{
using Instruction = Program::Instruction;

/** The registers live on the stack, so a program that needs many of them takes shorter chunks. */
constexpr std::size_t storage_size = 4096;
constexpr std::size_t longest_chunk = 128;

/** Bit i of `constant_mask` says that operand i is a constant. */
template <Operation operation, unsigned int constant_mask>
void kernel(const Instruction &instruction, const double *__restrict registers, double *__restrict result,
            const std::size_t n)
{
  const double *const a = registers + instruction.operands[0];
  const double *const b = registers + instruction.operands[1];
  const double *const c = registers + instruction.operands[2];
  const std::array<double, 3> constants = instruction.constants;
  const auto at = [&](const std::size_t i) {
    return compute(operation, (constant_mask & 1U) != 0 ? constants[0] : a[i],
                   (constant_mask & 2U) != 0 ? constants[1] : b[i],
                   (constant_mask & 4U) != 0 ? constants[2] : c[i]);
  };
  // For one point, setting up the vector loop would cost more than the work.
  if (n == 1)
    result[0] = at(0);
  else
    for (std::size_t i = 0; i < n; ++i)
      result[i] = at(i);
}

/** Only the masks that folding leaves. Operands that the operation lacks count as constants. */
template <Operation operation>
Instruction::Kernel kernel_with(const unsigned int mask)
{
  if constexpr (n_operands(operation) == 3)
    return mask == 0   ? kernel<operation, 0>
           : mask == 2 ? kernel<operation, 2>
           : mask == 4 ? kernel<operation, 4>
                       : kernel<operation, 6>;
  else if constexpr (n_operands(operation) == 2)
    return mask == 0 ? kernel<operation, 4> : mask == 1 ? kernel<operation, 5> : kernel<operation, 6>;
  else
    return kernel<operation, 6>;
}

template <std::size_t... operations>
Instruction::Kernel find_kernel(const Operation operation, const unsigned int mask,
                                std::index_sequence<operations...>)
{
  constexpr std::array table = {&kernel_with<static_cast<Operation>(operations)>...};
  return table[static_cast<std::size_t>(operation)](mask);
}

constexpr std::size_t unused = 0;

/** For each node, the last one that reads it; `unused` for those that folding cut off from the root. */
std::vector<std::size_t> last_uses(const ExpressionGraph &graph, const ExpressionGraph::Index root)
{
  std::vector<std::size_t> last_use(root + 1, unused);
  last_use[root] = root + 1;
  for (std::size_t i = root + 1; i-- > 0;)
    for (unsigned int k = 0; last_use[i] != unused && k < n_operands(graph[i].operation); ++k)
      last_use[graph[i].operands[k]] = std::max(last_use[graph[i].operands[k]], i);
  return last_use;
}
} // namespace

Program::Program(const ExpressionGraph &graph, const ExpressionGraph::Index root,
                 const unsigned int dimension)
    : dimension(dimension)
{
  if (graph.is_constant(root)) {
    constant_value = graph[root].value;
    return;
  }

  std::vector<std::size_t> last_use = last_uses(graph, root);
  std::vector<std::size_t> register_of(root + 1, 0);
  std::size_t n_registers = 0;
  for (std::size_t i = 0; i <= root; ++i)
    if (last_use[i] != unused &&
        (graph[i].operation == Operation::coordinate || graph[i].operation == Operation::array)) {
      register_of[i] = n_registers++;
      const std::size_t number = graph[i].operands[0];
      loads.push_back({number, register_of[i],
                       graph[i].operation == Operation::array ? graph.arrays()[number] : nullptr});
      loads.back().sampled = dynamic_cast<const SampledArray *>(loads.back().array.get());
    }

  std::vector<std::size_t> free_registers;
  for (std::size_t i = 0; i <= root; ++i) {
    const ExpressionGraph::Node &node = graph[i];
    if (last_use[i] == unused || n_operands(node.operation) == 0)
      continue;
    // Taken before the operands are freed, so that no kernel writes what it reads.
    if (free_registers.empty())
      free_registers.push_back(n_registers++);
    register_of[i] = free_registers.back();
    free_registers.pop_back();

    Instruction instruction{nullptr, register_of[i], {}, {}};
    unsigned int mask = 0;
    for (unsigned int k = 0; k < n_operands(node.operation); ++k) {
      const std::size_t operand = node.operands[k];
      instruction.operands[k] = register_of[operand];
      instruction.constants[k] = graph[operand].value;
      if (graph.is_constant(operand))
        mask |= 1U << k;
      else if (last_use[operand] == i) {
        free_registers.push_back(register_of[operand]);
        last_use[operand] = unused;
      }
    }
    constexpr std::size_t n_operations = static_cast<std::size_t>(Operation::select) + 1;
    instruction.kernel = find_kernel(node.operation, mask, std::make_index_sequence<n_operations>());
    instructions.push_back(instruction);
  }

  if (n_registers > storage_size)
    throw InputError("the expression has too many intermediate results. Simplify it");
  chunk = std::min(longest_chunk, storage_size / std::max<std::size_t>(n_registers, 1));
  for (Load &load : loads)
    load.result *= chunk;
  for (Instruction &instruction : instructions) {
    instruction.result *= chunk;
    for (std::size_t &operand : instruction.operands)
      operand *= chunk;
  }
}

void Program::run(const double *coordinates, const std::size_t n_points, double *values,
                  const double *const unknowns) const
{
  if (constant_value) {
    std::fill_n(values, n_points, *constant_value);
    return;
  }

  if (instructions.empty() && loads[0].sampled != nullptr)
    return loads[0].sampled->values(coordinates, n_points, values);

  alignas(64) std::array<double, storage_size> storage;
  double *const registers = storage.data();
  for (std::size_t first = 0; first < n_points; first += chunk) {
    const std::size_t n = std::min(chunk, n_points - first);
    // The last step writes straight to the caller's array.
    for (const Load &load : loads) {
      double *const result = instructions.empty() ? values + first : registers + load.result;
      if (load.sampled != nullptr)
        load.sampled->values(&coordinates[first * dimension], n, result);
      else if (unknowns != nullptr && load.array == Unknown::leaf())
        std::copy_n(unknowns + first, n, result);
      else if (load.array)

        for (std::size_t i = 0; i < n; ++i) {
          Vertex x{};
          std::copy_n(&coordinates[(first + i) * dimension], dimension, x.begin());
          result[i] = load.array->value(x);
        }
      else
        for (std::size_t i = 0; i < n; ++i)
          result[i] = coordinates[(first + i) * dimension + load.axis];
    }
    for (const Instruction &instruction : instructions) {
      const bool is_last = &instruction == &instructions.back();
      instruction.kernel(instruction, registers, is_last ? values + first : registers + instruction.result,
                         n);
    }
  }
}
} // namespace lsnn
