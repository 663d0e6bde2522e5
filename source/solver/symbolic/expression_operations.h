#pragma once

#include <cmath>

namespace lsnn
{
/** What a node of an expression computes, ordered by the number of operands. */
enum class Operation {
  // clang-format off
  constant, coordinate, array,
  negate, abs, sign, sqrt, exp, log, log2, log10, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
  asinh, acosh, atanh, cot, sec, csc, erf, erfc, floor, ceil, round_half_up, round_half_away, rounds_to_nonzero,
  add, subtract, multiply, divide, power, atan2, min, max,
  less, less_equal, equal, not_equal, logical_and, logical_or,
  select
  // clang-format on
};

constexpr unsigned int n_operands(const Operation operation)
{
  return operation < Operation::negate   ? 0
         : operation < Operation::add    ? 1
         : operation < Operation::select ? 2
                                         : 3;
}

/** Whether the result is always 0 or 1. */
constexpr bool is_condition(const Operation operation)
{
  return operation == Operation::rounds_to_nonzero ||
         (operation >= Operation::less && operation <= Operation::logical_or);
}

/** Whether the result jumps. */
constexpr bool takes_steps(const Operation operation)
{
  return is_condition(operation) || operation == Operation::sign ||
         (operation >= Operation::floor && operation <= Operation::round_half_away);
}

/** The meaning of every operation. Inlined into a loop with a fixed `operation`, only its case remains. */
[[gnu::always_inline]] inline double compute(const Operation operation, const double a, const double b,
                                             const double c)
{
  // clang-format off
  switch (operation) {
  case Operation::constant:
  case Operation::coordinate:
  case Operation::array:             break;
  case Operation::negate:            return -a;
  case Operation::abs:               return std::abs(a);
  case Operation::sign:              return a < 0 ? -1. : a > 0 ? 1. : 0.;
  case Operation::sqrt:              return std::sqrt(a);
  case Operation::exp:               return std::exp(a);
  case Operation::log:               return std::log(a);
  case Operation::log2:              return std::log(a) / std::log(2.); // muparser's rounding, for floor(log2(x))
  case Operation::log10:             return std::log10(a);
  case Operation::sin:               return std::sin(a);
  case Operation::cos:               return std::cos(a);
  case Operation::tan:               return std::tan(a);
  case Operation::asin:              return std::asin(a);
  case Operation::acos:              return std::acos(a);
  case Operation::atan:              return std::atan(a);
  case Operation::sinh:              return std::sinh(a);
  case Operation::cosh:              return std::cosh(a);
  case Operation::tanh:              return std::tanh(a);
  case Operation::asinh:             return std::asinh(a);
  case Operation::acosh:             return std::acosh(a);
  case Operation::atanh:             return std::atanh(a);
  case Operation::cot:               return 1 / std::tan(a);
  case Operation::sec:               return 1 / std::cos(a);
  case Operation::csc:               return 1 / std::sin(a);
  case Operation::erf:               return std::erf(a);
  case Operation::erfc:              return std::erfc(a);
  case Operation::floor:             return std::floor(a);
  case Operation::ceil:              return std::ceil(a);
  case Operation::round_half_up:     return std::floor(a + 0.5);
  case Operation::round_half_away:   return std::trunc(a + std::copysign(0.5, a)) + 0.; // never -0
  case Operation::rounds_to_nonzero: return std::abs(a) + 0.5 < 1 ? 0. : 1.;
  case Operation::add:               return a + b;
  case Operation::subtract:          return a - b;
  case Operation::multiply:          return a * b;
  case Operation::divide:            return a / b;
  case Operation::power:             return std::pow(a, b);
  case Operation::atan2:             return std::atan2(a, b);
  case Operation::min:               return b < a ? b : a;
  case Operation::max:               return a < b ? b : a;
  case Operation::less:              return a < b ? 1. : 0.;
  case Operation::less_equal:        return a <= b ? 1. : 0.;
  case Operation::equal:             return a == b ? 1. : 0.;
  case Operation::not_equal:         return a != b ? 1. : 0.;
  case Operation::logical_and:       return a != 0 && b != 0 ? 1. : 0.;
  case Operation::logical_or:        return a != 0 || b != 0 ? 1. : 0.;
  case Operation::select:            return a != 0 ? b : c;
  }
  // clang-format on
  return a;
}
} // namespace lsnn
