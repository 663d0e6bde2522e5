#include "symbolic/enclosure.h"

// For each operation f, the rules here give an interval that holds f(a, b) for all a and b in two intervals.
// A monotone function takes its bounds at the ends. A periodic one also takes those of the crests that the
// interval holds. A condition gives [0, 0], [1, 1], or [0, 1] if it is undecided. One pass over the graph,
// operands first, bounds every node.

namespace lsnn
{
namespace
{
constexpr Enclosure anything{-HUGE_VAL, HUGE_VAL};

Enclosure hull(const double a, const double b)
{
  return {std::min(a, b), std::max(a, b)};
}

Enclosure hull(const Enclosure &a, const Enclosure &b)
{
  return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
}

Enclosure magnitude(const Enclosure &a)
{
  return {std::max({0., a.lower, -a.upper}), std::max(a.upper, -a.lower)};
}

Enclosure truth(const bool always, const bool sometimes)
{
  return {always ? 1. : 0., sometimes ? 1. : 0.};
}

bool may_be_zero(const Enclosure &a)
{
  return a.lower <= 0 && a.upper >= 0;
}

bool is_zero(const Enclosure &a)
{
  return a.lower == 0 && a.upper == 0;
}

Enclosure product(const Enclosure &a, const Enclosure &b)
{
  // An infinite bound stands for large numbers, and 0 times those is 0.
  const auto times = [](const double x, const double y) { return x == 0 || y == 0 ? 0 : x * y; };
  return hull(hull(times(a.lower, b.lower), times(a.lower, b.upper)),
              hull(times(a.upper, b.lower), times(a.upper, b.upper)));
}

Enclosure reciprocal(const Enclosure &a)
{
  if (a.lower < 0 && a.upper > 0)
    return anything;
  return {a.upper == 0 ? -HUGE_VAL : 1 / a.upper, a.lower == 0 ? HUGE_VAL : 1 / a.lower};
}

/** Whether `a` holds phase + k * period for a whole k. */
bool holds_phase(const Enclosure &a, const double phase, const double period)
{
  return phase + period * std::ceil((a.lower - phase) / period) <= a.upper;
}

Enclosure power(const Enclosure &a, const Enclosure &b)
{
  const auto of_positive = [&](const double lower, const double upper) {
    return hull(hull(std::pow(lower, b.lower), std::pow(lower, b.upper)),
                hull(std::pow(upper, b.lower), std::pow(upper, b.upper)));
  };
  // A negative base has a power only for whole exponents, and then one of either sign.
  if (a.lower < 0 && b.lower != b.upper && std::ceil(b.lower) <= b.upper) {
    const double size = of_positive(magnitude(a).lower, magnitude(a).upper).upper;
    return {-size, size};
  }
  if (a.lower > 0 || b.lower != b.upper || b.lower != std::floor(b.lower))
    return of_positive(a.lower > 0 ? a.lower : 0, a.upper > 0 ? a.upper : 0);
  if (std::fmod(b.lower, 2) == 0)
    return of_positive(magnitude(a).lower, magnitude(a).upper);
  return b.lower < 0 && may_be_zero(a) ? anything : of_positive(a.lower, a.upper);
}

Enclosure enclose(const Operation operation, const Enclosure &a, const Enclosure &b, const Enclosure &c)
{
  const auto monotone = [&](const Enclosure &x, const double least = -HUGE_VAL,
                            const double most = HUGE_VAL) {
    return hull(compute(operation, std::clamp(x.lower, least, most), 0, 0),
                compute(operation, std::clamp(x.upper, least, most), 0, 0));
  };
  const auto corners = [&] {
    return hull(hull(compute(operation, a.lower, b.lower, 0), compute(operation, a.lower, b.upper, 0)),
                hull(compute(operation, a.upper, b.lower, 0), compute(operation, a.upper, b.upper, 0)));
  };
  const auto wave = [&](const double crest) -> Enclosure {
    const Enclosure ends = monotone(a);
    return {holds_phase(a, crest + M_PI, 2 * M_PI) ? -1 : ends.lower,
            holds_phase(a, crest, 2 * M_PI) ? 1 : ends.upper};
  };
  const bool same = a.lower == a.upper && b.lower == b.upper && a.lower == b.lower;
  const bool overlap = a.lower <= b.upper && b.lower <= a.upper;

  // clang-format off
  switch (operation) {
  case Operation::abs:
  case Operation::cosh:
  case Operation::rounds_to_nonzero: return monotone(magnitude(a));
  case Operation::sqrt:
  case Operation::log:
  case Operation::log2:
  case Operation::log10:       return monotone(a, 0);
  case Operation::asin:
  case Operation::acos:
  case Operation::atanh:       return monotone(a, -1, 1);
  case Operation::acosh:       return monotone(a, 1);
  case Operation::sin:         return wave(M_PI / 2);
  case Operation::cos:         return wave(0);
  case Operation::tan:         return holds_phase(a, M_PI / 2, M_PI) ? anything : monotone(a);
  case Operation::cot:         return holds_phase(a, 0, M_PI) ? anything : monotone(a);
  case Operation::sec:         return reciprocal(enclose(Operation::cos, a, b, c));
  case Operation::csc:         return reciprocal(enclose(Operation::sin, a, b, c));
  case Operation::add:         return {a.lower + b.lower, a.upper + b.upper};
  case Operation::subtract:    return {a.lower - b.upper, a.upper - b.lower};
  case Operation::multiply:    return product(a, b);
  case Operation::divide:      return product(a, reciprocal(b));
  case Operation::power:       return power(a, b);
  case Operation::atan2:       return b.lower <= 0 && may_be_zero(a) ? Enclosure{-M_PI, M_PI} : corners();
  case Operation::min:
  case Operation::max:
  case Operation::less:
  case Operation::less_equal:  return corners();
  case Operation::equal:       return truth(same, overlap);
  case Operation::not_equal:   return truth(!overlap, !same);
  case Operation::logical_and: return truth(!may_be_zero(a) && !may_be_zero(b), !is_zero(a) && !is_zero(b));
  case Operation::logical_or:  return truth(!may_be_zero(a) || !may_be_zero(b), !is_zero(a) || !is_zero(b));
  case Operation::select:      return is_zero(a) ? c : may_be_zero(a) ? hull(b, c) : b;
  default:                     return monotone(a);
  }
  // clang-format on
}
} // namespace

void enclose(const ExpressionGraph &graph, const Box &box, std::vector<Enclosure> &nodes,
             const std::function<Range(const Array &)> &range_of)
{
  nodes.resize(graph.size());
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const auto &[operation, operands, value] = graph[i];
    Enclosure &result = nodes[i];
    if (operation == Operation::constant)
      result = {value, value};
    else if (operation == Operation::coordinate)
      result = {box.lower[operands[0]], box.upper[operands[0]]};
    else if (operation == Operation::array) {
      const Range range = range_of(*graph.arrays()[operands[0]]);
      result = {range.least, range.greatest};
    } else if (operation == Operation::multiply && operands[0] == operands[1])
      result = product(magnitude(nodes[operands[0]]), magnitude(nodes[operands[0]]));
    else
      result = enclose(operation, nodes[operands[0]], nodes[operands[1]], nodes[operands[2]]);
    if (!(result.lower <= result.upper))
      result = anything;
  }
}
} // namespace lsnn
