#include "symbolic/series_program.h"

#include "base/assertion.h"

#include <optional>

// A program is built from formulas in four steps.
// 1. Lowering rewrites each node as sums, products, quotients and chains, whose series have recurrences. Each
//    branch, and each function with a flat tail, gets a guard.
// 2. find_degrees() finds the terms that are polynomials of low degree along a streamline.
// 3. Guards that cannot switch, and terms that no result needs, are dropped.
// 4. The terms from which a switch is computed are marked, since they need the accuracy of positions.

namespace lsnn
{
namespace
{

/** Upper bounds of all nodes, from parts of the domain, since one box overestimates too much. */
std::vector<double> upper_bounds(const ExpressionGraph &graph, const Box &domain)
{
  // The domain is cut into so many parts along each axis.
  constexpr unsigned int parts = 5;
  std::vector<double> bounds(graph.size(), -HUGE_VAL);
  std::vector<Enclosure> nodes;
  for (unsigned int part = 0; part < parts * parts * parts; ++part) {
    const std::array<unsigned int, 3> index{part % parts, part / parts % parts, part / parts / parts};
    const Vertex corner = along({}, 1. / parts, {1. * index[0], 1. * index[1], 1. * index[2]});
    enclose(graph, {domain.at(corner), domain.at(along(corner, 1. / parts, {1, 1, 1}))}, nodes);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      bounds[i] = std::max(bounds[i], nodes[i].upper);
  }
  return bounds;
}

/** Translates the nodes of one graph into terms. */
class Lowering
{
public:
  using Index = SeriesProgram::Index;
  using Rule = SeriesProgram::Rule;
  using Term = SeriesProgram::Term;
  using GuardKind = SeriesProgram::Guard::Kind;

  Lowering(const ExpressionGraph &graph, const Box &domain, const double negligible_exponent,
           SeriesProgram &program)
      : graph(graph), negligible_exponent(negligible_exponent), peaks(upper_bounds(graph, domain)),
        program(program), terms(program.terms)
  {
    for (std::size_t node = 0; node < graph.size(); ++node)
      term_of.push_back(lower(node));
  }

  std::vector<Index> term_of;

private:
  Index add(const Term &term)
  {
    const auto [place, is_new] =
        known.try_emplace({term.rule, term.operation, term.operands, term.factors, term.value}, terms.size());
    if (is_new)
      terms.push_back(term);
    return place->second;
  }

  Index constant(const double value)
  {
    terms.push_back({Rule::constant, Operation::constant, {}, {}, {}, value});
    return terms.size() - 1;
  }

  bool is_constant(const Index a) const { return terms[a].rule == Rule::constant; }

  /** Only finite constants are folded into a term, since they are its key in `known`. */
  bool is_number(const Index a) const { return is_constant(a) && std::isfinite(terms[a].value); }

  Index linear(const double factor, const Index a, const double value)
  {
    return add({Rule::linear, Operation::constant, {a, a}, {}, {factor, 0}, value});
  }

  Index sum(const Index a, const double sign, const Index b)
  {
    return is_number(b)   ? linear(1, a, sign * terms[b].value)
           : is_number(a) ? linear(sign, b, terms[a].value)
                          : add({Rule::linear, Operation::constant, {a, b}, {}, {1, sign}});
  }

  Index product(const Index a, const Index b)
  {
    return is_number(a)   ? linear(terms[a].value, b, 0)
           : is_number(b) ? linear(terms[b].value, a, 0)
                          : add({Rule::product, Operation::constant, {a, b}});
  }

  Index quotient(const Index a, const Index b)
  {
    return is_number(b) && terms[b].value != 0 ? linear(1 / terms[b].value, a, 0)
                                               : add({Rule::quotient, Operation::constant, {a, b}});
  }

  Index over(const double numerator, const Index b) { return quotient(constant(numerator), b); }

  /** `slope(f)` gives the derivative of f(a) by a. It is called only once, so it may come back to f. */
  template <typename Slope>
  Index chain(const Operation operation, const Index a, const Slope &slope, const Rule rule = Rule::chain)
  {
    const std::size_t n_before = terms.size();
    const Index f = add({rule, operation, {a, a}});
    if (f >= n_before) {
      const Index derivative = slope(f);
      terms[f].slopes = {derivative, derivative};
    }
    return f;
  }

  Index guarded(const Index owner, const GuardKind kind, const Index term)
  {
    const auto is_same = [&](const SeriesProgram::Guard &other) { return other.owner == owner; };
    if (std::none_of(program.guards.begin(), program.guards.end(), is_same))
      program.guards.push_back({kind, owner, term});
    return owner;
  }

  /** Far out on its tail, a function's series says nothing of the bump or front that lies ahead. */
  Index saturating(const Index f, const Enclosure &varying)
  {
    terms[f].varying = varying;
    return guarded(f, GuardKind::varying, terms[f].operands[0]);
  }

  Index frozen(const Operation operation, const Index a, const Index b)
  {
    return add({Rule::frozen, operation, {a, b}});
  }

  Index comparison(const Operation operation, const Index a, const Index b)
  {
    const Index gap = sum(a, -1, b);
    return guarded(frozen(operation, a, b), GuardKind::sign, gap);
  }

  Index select(const Index condition, const Index a, const Index b)
  {
    return add({Rule::select, Operation::select, {condition, a, b}});
  }

  Index absolute(const Index a)
  {
    return select(comparison(Operation::less, a, constant(0)), linear(-1, a, 0), a);
  }

  Index exp(const Index a, const double peak)
  {
    return saturating(chain(Operation::exp, a, [](const Index f) { return f; }),
                      {std::min(peak, 0.) - negligible_exponent, HUGE_VAL});
  }

  /** erf or erfc. The second falls to 0, and so counts as constant only where it underflows. */
  Index error_function(const Operation operation, const Index a)
  {
    const auto slope = [&](Index) {
      const Index bell = chain(Operation::exp, linear(-1, product(a, a), 0), [](const Index f) { return f; });
      return linear(operation == Operation::erf ? M_2_SQRTPI : -M_2_SQRTPI, bell, 0);
    };
    constexpr double underflow = 26;
    const double flat = std::min(std::sqrt(negligible_exponent), underflow);
    return saturating(chain(operation, a, slope), {-flat, operation == Operation::erf ? flat : underflow});
  }

  Index log(const Index a)
  {
    return chain(Operation::log, a, [&](Index) { return over(1, a); });
  }

  /** Where the argument touches 0, the root has a kink, and its series goes on to negative values. */
  Index sqrt(const Index a)
  {
    const Index root = chain(Operation::sqrt, a, [&](const Index f) { return over(0.5, f); });
    return guarded(root, GuardKind::sign, root);
  }

  /** sin, cos, sinh or cosh, each of which is the other's slope. */
  Index wave(const Operation operation, const Index a)
  {
    const Operation partner = operation == Operation::sin    ? Operation::cos
                              : operation == Operation::cos  ? Operation::sin
                              : operation == Operation::sinh ? Operation::cosh
                                                             : Operation::sinh;
    return chain(operation, a, [&](Index) {
      return operation == Operation::cos ? linear(-1, wave(partner, a), 0) : wave(partner, a);
    });
  }

  Index sech(const Index a)
  {
    const auto slope = [&](const Index f) { return linear(-1, product(f, tanh(a)), 0); };
    return saturating(chain(Operation::cosh, a, slope, Rule::sech),
                      {-negligible_exponent, negligible_exponent});
  }

  Index tanh(const Index a)
  {
    const auto slope = [&](Index) {
      const Index s = sech(a);
      return product(s, s);
    };
    return saturating(chain(Operation::tanh, a, slope), {-negligible_exponent / 2, negligible_exponent / 2});
  }

  /**
   * One over a node that can overflow where the quotient is merely 0, as in a logistic front or a sech^2
   * bump. Nothing for other nodes.
   */
  std::optional<Index> safe_reciprocal(const std::size_t node, const unsigned int depth = 0)
  {
    const auto &[operation, operands, value] = graph[node];
    if (operation == Operation::cosh)
      return sech(term_of[operands[0]]);
    // Factors are shared in the graph, so a search of all nested products could take exponential time.
    constexpr int deepest_product = 4;
    if (operation == Operation::multiply && depth < deepest_product) {
      const auto a = safe_reciprocal(operands[0], depth + 1), b = safe_reciprocal(operands[1], depth + 1);
      if (a || b) {
        const Index first = a ? *a : over(1, term_of[operands[0]]);
        return product(first, b ? *b : over(1, term_of[operands[1]]));
      }
    }
    for (int k = 0; k < 2 && operation == Operation::add; ++k)
      if (const double c = graph[operands[k]].value;
          c > 0 && graph[operands[1 - k]].operation == Operation::exp) {
        // 1/(c + exp(a)) = (1 - tanh((a - log c)/2))/(2c)
        const Index exponent = term_of[graph[operands[1 - k]].operands[0]];
        return linear(-0.5 / c, tanh(linear(0.5, exponent, -0.5 * std::log(c))), 0.5 / c);
      }
    return std::nullopt;
  }

  Index power(const std::size_t node, const Index a, const Index b)
  {
    if (!is_number(b))
      return exp(product(b, log(a)), std::log(peaks[node]));
    const Index f = add({Rule::chain, Operation::power, {a, b}});
    const Index slope = linear(terms[b].value, quotient(f, a), 0);
    terms[f].slopes = {slope, slope};
    return guarded(f, GuardKind::sign, a);
  }

  Index atan2(const Index y, const Index x)
  {
    const Index f = add({Rule::chain, Operation::atan2, {y, x}}), xx = product(x, x);
    const Index square = sum(xx, 1, product(y, y)), by_y = quotient(x, square);
    const Index by_x = linear(-1, quotient(y, square), 0);
    terms[f].slopes = {by_y, by_x};
    return guarded(f, GuardKind::sign, y);
  }

  Index lower(const std::size_t node)
  {
    const auto &[op, operands, value] = graph[node];
    const Operation operation = op;
    if (operation == Operation::array) {
      program.arrays.emplace_back(terms.size(), graph.arrays()[operands[0]]);
      terms.push_back({Rule::array});
      return terms.size() - 1;
    }
    if (n_operands(operation) == 0)
      return operation == Operation::constant ? constant(value) : operands[0];
    const Index a = term_of[operands[0]], b = n_operands(operation) > 1 ? term_of[operands[1]] : a;
    const auto with_slope = [&](const auto &slope) { return chain(operation, a, slope); };
    // sign * a^2 + offset
    const auto square = [&](const double sign, const double offset) {
      return linear(sign, product(a, a), offset);
    };
    const auto staircase = [&](const double shift) {
      const Index shifted = linear(1, a, shift);
      return guarded(frozen(operation, a, a), GuardKind::floor, shifted);
    };
    const auto ratio = [&](const Operation top, const Operation bottom) {
      const Index numerator = wave(top, a);
      return quotient(numerator, wave(bottom, a));
    };

    // clang-format off
    switch (operation) {
    case Operation::negate:   return linear(-1, a, 0);
    case Operation::abs:      return absolute(a);
    case Operation::sign:     return guarded(frozen(operation, a, a), GuardKind::sign, a);
    case Operation::sqrt:     return sqrt(a);
    case Operation::exp:      return exp(a, peaks[operands[0]]);
    case Operation::log:      return log(a);
    case Operation::log2:     return linear(1 / M_LN2, log(a), 0);
    case Operation::log10:    return linear(1 / M_LN10, log(a), 0);
    case Operation::sin:
    case Operation::cos:
    case Operation::sinh:
    case Operation::cosh:     return wave(operation, a);
    case Operation::tan:      return ratio(Operation::sin, Operation::cos);
    case Operation::cot:      return ratio(Operation::cos, Operation::sin);
    case Operation::sec:      return over(1, wave(Operation::cos, a));
    case Operation::csc:      return over(1, wave(Operation::sin, a));
    case Operation::tanh:     return tanh(a);
    case Operation::asin:     return with_slope([&](Index) { return over(1, sqrt(square(-1, 1))); });
    case Operation::acos:     return with_slope([&](Index) { return over(-1, sqrt(square(-1, 1))); });
    case Operation::atan:     return with_slope([&](Index) { return over(1, square(1, 1)); });
    case Operation::asinh:    return with_slope([&](Index) { return over(1, sqrt(square(1, 1))); });
    case Operation::acosh:    return with_slope([&](Index) { return over(1, sqrt(square(1, -1))); });
    case Operation::atanh:    return with_slope([&](Index) { return over(1, square(-1, 1)); });
    case Operation::erf:
    case Operation::erfc:     return error_function(operation, a);
    case Operation::floor:
    case Operation::ceil:     return staircase(0);
    case Operation::round_half_up:
    case Operation::round_half_away:
    case Operation::rounds_to_nonzero: return staircase(0.5);
    case Operation::add:      return sum(a, 1, b);
    case Operation::subtract: return sum(a, -1, b);
    case Operation::multiply: return product(a, b);
    case Operation::power:    return power(node, a, b);
    case Operation::atan2:    return atan2(a, b);
    case Operation::min:      return select(comparison(Operation::less, b, a), b, a);
    case Operation::max:      return select(comparison(Operation::less, a, b), b, a);
    case Operation::logical_and:
    case Operation::logical_or: return frozen(operation, a, b);
    case Operation::select:   return select(a, b, term_of[operands[2]]);
    case Operation::divide: {
      const std::optional<Index> reciprocal = safe_reciprocal(operands[1]);
      return reciprocal ? product(a, *reciprocal) : quotient(a, b);
    }
    default:                  return comparison(operation, a, b);
    }
    // clang-format on
  }

  const ExpressionGraph &graph;
  const double negligible_exponent;
  const std::vector<double> peaks;
  SeriesProgram &program;
  std::vector<Term> &terms;
  std::map<std::tuple<Rule, Operation, std::array<Index, 3>, std::array<double, 2>, double>, Index> known;
};

/** Straight streamlines and polynomial data have short series, which saves most of the work. */
void find_degrees(SeriesProgram &program, const unsigned int dimension)
{
  using Rule = SeriesProgram::Rule;
  std::vector<SeriesProgram::Term> &terms = program.terms;
  for (bool changed = true; std::exchange(changed, false);)
    for (std::size_t i = 0; i < terms.size(); ++i) {
      SeriesProgram::Term &term = terms[i];
      const auto of = [&](const int k) { return terms[term.operands[k]].degree; };
      unsigned int degree = 0;
      if (i < dimension) {
        const SeriesProgram::Term &velocity = terms[program.results[i]];
        degree = velocity.rule == Rule::constant && velocity.value == 0 ? 0 : velocity.degree + 1;
      } else if (term.rule == Rule::linear)
        degree = std::max(of(0), of(1));
      else if (term.rule == Rule::product)
        degree = of(0) + of(1);
      else if (term.rule == Rule::quotient)
        degree = of(1) == 0 ? of(0) : program.order;
      else if (term.rule == Rule::select)
        degree = std::max(of(1), of(2));
      else if (term.rule == Rule::chain || term.rule == Rule::sech)
        degree = of(0) + of(1) == 0 ? 0 : program.order;
      for (const auto &[index, array] : program.arrays)
        for (unsigned int d = 0; d < dimension && index == i && !array->is_stepwise(); ++d)
          degree = std::max(degree, terms[d].degree);
      degree = std::min(degree, program.order);
      changed = std::exchange(term.degree, degree) != degree || changed;
    }
}

/** Adds to `marked` all terms that a marked one is computed from. */
void mark_inputs(const SeriesProgram &program, const bool with_slopes, std::vector<bool> &marked)
{
  using Rule = SeriesProgram::Rule;
  for (bool changed = true; std::exchange(changed, false);)
    for (std::size_t i = marked.size(); i-- > 0;) {
      const SeriesProgram::Term &term = program.terms[i];
      const auto mark = [&](const std::size_t input) {
        changed = changed || (!marked[input] && input > i);
        marked[input] = true;
      };
      if (!marked[i] || term.rule <= Rule::array)
        continue;
      for (int k = 0; k < (term.rule == Rule::select ? 3 : 2); ++k)
        mark(term.operands[k]);
      if (with_slopes && term.degree > 0 && (term.rule == Rule::chain || term.rule == Rule::sech))
        std::for_each(term.slopes.begin(), term.slopes.end(), mark);
      for (const SeriesProgram::Guard &guard : program.guards)
        if (with_slopes && guard.owner == i)
          mark(guard.term);
    }
}
} // namespace

SeriesProgram::SeriesProgram(const std::vector<const Formula *> &formulas, const unsigned int dimension,
                             const Box &domain, const unsigned int order, const double negligible_exponent)
    : order(order), terms(dimension, {Rule::coordinate})
{
  LSNN_ASSERT(formulas.size() >= dimension, "the first formulas are the velocity's components");
  ExpressionGraph graph;
  for (const Formula *formula : formulas)
    results.push_back(graph.import(formula->graph, formula->root));
  const Lowering lowering(graph, domain, negligible_exponent, *this);
  for (Index &result : results)
    result = lowering.term_of[result];
  find_degrees(*this, dimension);

  std::vector<bool> is_used(terms.size()), places_switch(terms.size());
  const auto drop_guards = [&](const auto &is_needless) {
    guards.erase(std::remove_if(guards.begin(), guards.end(), is_needless), guards.end());
  };
  drop_guards([&](const Guard &guard) { return terms[guard.term].degree == 0; });
  for (const Index result : results)
    is_used[result] = true;
  mark_inputs(*this, true, is_used);
  drop_guards([&](const Guard &guard) { return !is_used[guard.owner]; });

  for (const Guard &guard : guards)
    places_switch[guard.term] = places_switch[guard.term] || terms[guard.owner].rule == Rule::frozen;
  mark_inputs(*this, false, places_switch);
  for (std::size_t i = dimension; i < terms.size(); ++i) {
    terms[i].places_switch = places_switch[i];
    if (!is_used[i])
      terms[i] = {Rule::constant};
  }
}
} // namespace lsnn
