#include "symbolic/series.h"

#include "base/vectorised.h"
#include "geometry/polynomial.h"

// This is Taylor's method by automatic differentiation. If a_k is the coefficient of s^k in the term a, then
//
// for c = a b: c_k = sum_{j=0..k} a_j b_{k-j},
// for c = a / b: c_k = (a_k - sum_{j=1..k} b_j c_{k-j}) / b_0,
// for c = f(a), with g = f'(a): c_k = sum_{j=1..k} j a_j g_{k-j} / k,
// for a coordinate: x_k = rate beta_{k-1} / k.
//
// 1. start() evaluates the coefficients 0, which fixes all branches, and finds the terms that matter.
// 2. expand() applies the recurrences, order by order.
// 3. log_accurate_step() finds the step over which the last coefficients are negligible.
// 4. first_switch() ends the step where a branch would change.

namespace lsnn
{
namespace
{
using Rule = SeriesProgram::Rule;

bool is_logical(const SeriesProgram::Term &term)
{
  return term.operation == Operation::logical_and || term.operation == Operation::logical_or;
}

LSNN_INLINED Lanes linear_part(const SeriesProgram::Term &term, const Lanes &a, const Lanes &b,
                               const double offset)
{
  const double first = term.factors[0], second = term.factors[1];
  return second == 0 ? Lanes::of([&](const std::size_t l) { return first * a[l] + offset; })
                     : Lanes::of([&](const std::size_t l) { return first * a[l] + second * b[l] + offset; });
}

LSNN_INLINED Lanes choose(const Lanes &condition, const Lanes &a, const Lanes &b)
{
  return Lanes::of([&](const std::size_t l) {
    const double if_true = a[l], if_false = b[l];
    return condition[l] != 0 ? if_true : if_false;
  });
}

template <Operation operation>
LSNN_INLINED Lanes compute_all(const Lanes &a, const Lanes &b)
{
  return Lanes::of([&](const std::size_t l) { return compute(operation, a[l], b[l], 0); });
}
} // namespace

Series::Series(const SeriesProgram &program, const unsigned int dimension)
    : program(program), dimension(dimension), coefficients(program.terms.size() * (program.order + 1)),
      gradients(program.arrays.empty() ? 0 : program.terms.size()), live(program.terms.size(), Lanes::all(1)),
      dormant(program.terms.size()), moving(program.terms.size())
{
  for (std::size_t i = 0; i < program.terms.size(); ++i) {
    const SeriesProgram::Term &term = program.terms[i];
    of(i)[0].fill(term.value);
    branches =
        branches || term.rule == Rule::select || term.rule == Rule::frozen || term.varying.lower > -HUGE_VAL;
  }
}

LSNN_INLINED void Series::evaluate(const std::size_t i, const std::size_t n)
{
  const SeriesProgram::Term &term = program.terms[i];
  const Lanes &a = *of(term.operands[0]), &b = *of(term.operands[1]);
  Lanes &result = *of(i);
  // Below this, exp is taken as 0, which spares the library's slow report of an underflow.
  constexpr int least_exponent = -700;
  if (term.rule == Rule::linear)
    result = linear_part(term, a, b, term.value);
  else if (term.rule == Rule::product)
    result = compute_all<Operation::multiply>(a, b);
  else if (term.rule == Rule::quotient)
    result = compute_all<Operation::divide>(a, b);
  else if (term.rule == Rule::select)
    result = choose(a, b, *of(term.operands[2]));
  else if (term.operation == Operation::less)
    result = compute_all<Operation::less>(a, b);
  else if (term.operation == Operation::less_equal)
    result = compute_all<Operation::less_equal>(a, b);
  else if (term.operation == Operation::exp)
    for (std::size_t l = 0; l < n; ++l)
      result[l] = a[l] < least_exponent ? 0 : std::exp(a[l]);
  else if (term.operation == Operation::sqrt)
    result = compute_all<Operation::sqrt>(a, b);
  else if (term.rule > Rule::array) {
    for (std::size_t l = 0; l < n; ++l)
      result[l] = compute(term.operation, a[l], b[l], 0);
    if (term.rule == Rule::sech)
      result = compute_all<Operation::divide>(Lanes::all(1), result);
  }
}

LSNN_INLINED void Series::find_dormant_terms()
{
  for (std::size_t i = dimension; i < program.terms.size(); ++i) {
    const SeriesProgram::Term &term = program.terms[i];
    const std::size_t a = term.operands[0];
    const Enclosure varying = term.varying;
    if (term.rule == Rule::frozen)
      dormant[i] = compute_all<Operation::equal>(*of(i), Lanes());
    else if (term.rule == Rule::product)
      dormant[i] = compute_all<Operation::max>(dormant[a], dormant[term.operands[1]]);
    else if (term.rule == Rule::linear && term.factors[1] == 0 && term.value == 0)
      dormant[i] = dormant[a];
    else if (term.rule == Rule::sech || (term.rule == Rule::chain && term.operation == Operation::exp))
      dormant[i] = Lanes::of([&, &at_a = *of(a)](const std::size_t l) {
        return at_a[l] < varying.lower ? 1. : at_a[l] > varying.upper ? 1. : 0.;
      });
  }
}

LSNN_INLINED void Series::find_live_terms()
{
  for (Lanes &flags : live)
    flags.fill(0);
  for (const std::size_t result : program.results)
    live[result].fill(1);
  const auto pass_on = [&](const std::size_t from, const std::size_t to, const auto &condition)
      __attribute__((always_inline))
  {
    live[to] = Lanes::of([&](const std::size_t l) {
      const double passed = live[from][l];
      return std::max(live[to][l], condition(l) ? passed : 0.);
    });
  };
  const auto always = [](std::size_t) { return true; };

  for (std::size_t i = program.terms.size(); i-- > dimension;) {
    const SeriesProgram::Term &term = program.terms[i];
    const std::size_t a = term.operands[0], b = term.operands[1];
    const Lanes &at_a = *of(a), &at_b = *of(b);
    if (term.rule == Rule::select) {
      pass_on(i, a, always);
      pass_on(i, b, [&](const std::size_t l) { return at_a[l] != 0; });
      pass_on(i, term.operands[2], [&](const std::size_t l) { return at_a[l] == 0; });
    } else if (term.rule == Rule::product) {
      pass_on(i, a, [&](const std::size_t l) { return dormant[a][l] >= dormant[b][l]; });
      pass_on(i, b, [&](const std::size_t l) { return dormant[a][l] == 0; });
    } else if (is_logical(term)) {
      // One operand that decides the result is enough to watch.
      const bool decisive = term.operation == Operation::logical_or;
      pass_on(i, a,
              [&](const std::size_t l) { return (at_a[l] != 0) == decisive || (at_b[l] != 0) != decisive; });
      pass_on(i, b, [&](const std::size_t l) { return (at_a[l] != 0) != decisive; });
    } else if (term.rule != Rule::constant) {
      pass_on(i, a, always);
      pass_on(i, b, always);
    }
  }
}

LSNN_VECTORISED void Series::start(const std::size_t n)
{
  for (std::size_t i = dimension; i < program.terms.size(); ++i)
    evaluate(i, n);
  if (branches) {
    find_dormant_terms();
    find_live_terms();
  }
}

LSNN_INLINED void Series::expand(const std::size_t i, const unsigned int k)
{
  const SeriesProgram::Term &term = program.terms[i];
  const Lanes *const a = of(term.operands[0]), *const b = of(term.operands[1]);
  const unsigned int degree_a = program.terms[term.operands[0]].degree,
                     degree_b = program.terms[term.operands[1]].degree;
  Lanes *const result = of(i);
  switch (term.rule) {
  case Rule::linear:
    result[k] = linear_part(term, a[k], b[k], 0);
    break;
  case Rule::array:
    result[k].fill(0);
    for (unsigned int d = 0; d < dimension; ++d)
      result[k].add_product(1, gradients[i][d], of(d)[k]);
    break;
  case Rule::select:
    result[k] = choose(a[0], b[k], of(term.operands[2])[k]);
    break;
  case Rule::product:
    result[k] = convolve(a, b, k, k - std::min(k, degree_b), std::min(k, degree_a));
    if (branches)
      result[k] = choose(dormant[i], Lanes(), result[k]);
    break;
  case Rule::quotient: {
    const Lanes sum = convolve(b, result, k, 1, std::min(k, degree_b));
    result[k] = Lanes::of([&](const std::size_t l) { return (a[k][l] - sum[l]) / b[0][l]; });
    break;
  }
  default: {
    Lanes sum = convolve<true>(a, of(term.slopes[0]), k, 1, std::min(k, degree_a));
    if (term.slopes[0] != term.slopes[1])
      sum.add_product(1, Lanes::all(1), convolve<true>(b, of(term.slopes[1]), k, 1, std::min(k, degree_b)));
    const Enclosure varying = term.varying;
    const double factor = 1. / k, earlier = k > 1 ? 1 : 0;
    moving[i] = Lanes::of([&](const std::size_t l) {
      const double change = earlier * moving[i][l] + std::abs(a[k][l]) + std::abs(b[k][l]);
      const double in_range = a[0][l] < varying.lower ? 0 : a[0][l] > varying.upper ? 0 : change;
      return in_range != 0 ? 1. : 0.;
    });
    result[k] = Lanes::of([&](const std::size_t l) {
      const double value = factor * sum[l];
      return moving[i][l] != 0 ? value : 0.;
    });
  }
  }
}

LSNN_VECTORISED void Series::expand(const Lanes &rate)
{
  for (unsigned int k = 1; k <= program.order; ++k) {
    const double factor = 1. / k;
    for (std::size_t i = 0, n = program.terms.size(); i < n; ++i)
      if (k > program.terms[i].degree)
        continue;
      else if (i >= dimension)
        expand(i, k);
      else {
        const Lanes &velocity = of(program.results[i])[k - 1];
        of(i)[k] = Lanes::of([&](const std::size_t l) { return factor * rate[l] * velocity[l]; });
      }
  }
}

LSNN_VECTORISED Lanes Series::log_accurate_step(const double log_accuracy, const double log_fine) const
{
  const Lanes unlimited = Lanes::all(log_unlimited_step);
  Lanes least = unlimited;
  const auto limit = [&](const std::size_t term, const Lanes &where, const double accuracy)
      __attribute__((always_inline))
  {
    const Lanes allowed = choose(where, log_step_of_series(of(term), program.order, accuracy), unlimited);
    least = compute_all<Operation::min>(least, allowed);
  };
  for (std::size_t i = dimension; i < program.terms.size(); ++i) {
    const SeriesProgram::Term &term = program.terms[i];
    if (term.degree < program.order || term.rule <= Rule::linear || term.rule == Rule::select)
      continue;
    limit(i, live[i], term.places_switch ? log_fine : log_accuracy);
    // These level off at a value that is not 0, beside which the start of their rise would look small.
    if (term.operation == Operation::tanh || term.operation == Operation::atan ||
        term.operation == Operation::erf || term.operation == Operation::erfc)
      limit(term.slopes[0], choose(moving[i], live[i], Lanes{}), log_accuracy);
  }
  // Near a stagnation point, the travel time needs the velocity's relative accuracy.
  for (unsigned int d = 0; d < dimension; ++d)
    if (program.terms[program.results[d]].degree == program.order)
      limit(program.results[d], unlimited, log_accuracy);
  return least;
}

/** Between these, the guard's term changes nothing. They leave room for rounding. */
LSNN_INLINED std::array<Lanes, 2> Series::bounds(const SeriesProgram::Guard &guard) const
{
  using Kind = SeriesProgram::Guard::Kind;
  const Lanes &value = *of(guard.term);
  if (guard.kind == Kind::varying) {
    // A step ends well inside the range, so that the next one starts there.
    const Enclosure varying = program.terms[guard.owner].varying;
    return {Lanes::of([&](const std::size_t l) {
              return value[l] > varying.upper ? varying.upper - 1 : -HUGE_VAL;
            }),
            Lanes::of([&](const std::size_t l) {
              return value[l] < varying.lower ? varying.lower + 1 : HUGE_VAL;
            })};
  }

  const SeriesProgram::Term &term = program.terms[guard.term];
  const Lanes *const a = of(term.rule == Rule::linear ? term.operands[0] : guard.term);
  // The slack is a few units in the last place, and is never 0, so that a step can leave a switch.
  constexpr double relative_slack = 1e-15, absolute_slack = 1e-300;
  const double factor = relative_slack * (term.rule == Rule::linear ? std::abs(term.factors[0]) : 1);
  const Lanes slack = Lanes::of(
      [&](const std::size_t l) { return factor * (std::abs(a[0][l]) + std::abs(a[1][l])) + absolute_slack; });
  if (guard.kind == Kind::floor)
    return {Lanes::of([&](const std::size_t l) { return std::floor(value[l]) - slack[l]; }),
            Lanes::of([&](const std::size_t l) { return std::ceil(value[l]) + slack[l]; })};
  return {Lanes::of([&](const std::size_t l) { return (value[l] < 0 ? -HUGE_VAL : 0) - slack[l]; }),
          Lanes::of([&](const std::size_t l) { return (value[l] > 0 ? HUGE_VAL : 0) + slack[l]; })};
}

LSNN_VECTORISED Lanes Series::first_switch(const Lanes &step, const std::size_t n) const
{
  Lanes first = Lanes::all(HUGE_VAL), end = step;
  for (const SeriesProgram::Guard &guard : program.guards) {
    const Lanes *const c = of(guard.term);
    const unsigned int degree = program.terms[guard.term].degree;
    const std::array<Lanes, 2> limits = bounds(guard);
    const Lanes reach = series_reach(c, degree, end);
    const Lanes at_risk = Lanes::of([&](const std::size_t l) {
      const double room = std::min(c[0][l] - limits[0][l], limits[1][l] - c[0][l]),
                   matters = live[guard.owner][l];
      return reach[l] < room ? 0 : matters;
    });
    for (std::size_t l = 0; l < n; ++l) {
      // A value that is not finite stays so nearby, and decides its condition as it stands.
      if (at_risk[l] == 0 || !std::isfinite(c[0][l]) || std::isnan(first[l]))
        continue;
      Polynomial series;
      series.degree = degree;
      for (unsigned int k = 0; k <= degree; ++k)
        series.c[k] = c[k][l];
      if (c[0][l] + reach[l] >= limits[1][l])
        first[l] = std::min(first[l], series.first_reach(limits[1][l], 0, end[l]));
      if (c[0][l] - reach[l] <= limits[0][l])
        first[l] = std::min(first[l], series.negated().first_reach(-limits[0][l], 0, end[l]));
      end[l] = std::min(end[l], first[l]);
      first[l] = std::isfinite(reach[l]) ? first[l] : NAN;
    }
  }
  return first;
}
} // namespace lsnn
