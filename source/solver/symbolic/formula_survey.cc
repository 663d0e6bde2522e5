#include "symbolic/formula_survey.h"

#include "base/random.h"
#include "base/range.h"
#include "symbolic/formula_parts.h"

#include <set>

namespace lsnn
{
namespace
{
/** Whether the whole formula varies in the box. A condition may switch where another makes it void. */
bool changes_formula(const TurnedBox &box, const Formula &formula, const SearchTask &task)
{
  // A spot fills a tenth of its box or more, so this many points hardly miss it.
  constexpr int n_box_points = 128;
  Range range;
  Random random(0);
  std::vector<double> scratch;
  for (int i = 0; i < n_box_points && !(range.width() > survey_rounding * range.size()); ++i)
    if (const Vertex x = box.at({random.uniform(), random.uniform(), random.uniform()});
        Box::whole_frame(3).clip(x, {}, {}, survey_rounding).length() > 0)
      if (const double value = value_of(formula, task.to_physical(x), scratch); std::isfinite(value))
        range.include(value);
  return range.width() > survey_rounding * range.size();
}

/** Whether a box of about this size already holds this one. Several parts often show the same spot. */
bool is_among(const std::vector<TurnedBox> &boxes, const TurnedBox &box)
{
  // As shares of the sides. Only the box's core has to be held, since its rim is a margin.
  const Vertex side = box.extent.sides(), core_lower = box.at({0.2, 0.2, 0.2}),
               core_upper = box.at({0.8, 0.8, 0.8});
  return std::any_of(boxes.begin(), boxes.end(), [&](const TurnedBox &other) {
    const Vertex other_side = other.extent.sides();
    for (unsigned int k = 0; k < 3; ++k)
      if (other_side[k] > 2 * side[k])
        return false;
    const TurnedBox wider = widened(other);
    return wider.contains(core_lower) && wider.contains(core_upper);
  });
}

Formula sum_of(const std::vector<FormulaParts::Summand> &terms, const ExpressionGraph &graph)
{
  Formula sum;
  sum.root = sum.graph.constant(0);
  for (const FormulaParts::Summand &term : terms) {
    const ExpressionGraph::Index node = sum.graph.import(graph, term.node);
    sum.root = sum.graph.apply(Operation::add, sum.root,
                               sum.graph.apply(Operation::multiply, sum.graph.constant(term.factor), node));
  }
  return sum;
}
} // namespace

Findings survey_formula(const Formula &formula, SearchTask &task)
{
  Findings findings;
  const auto search = [&](const Formula &part) {
    const SpotSearchResult result = search_spots(part, task);
    findings.complete = findings.complete && result.complete;
    for (const TurnedBox &spot : result.spots)
      if (!is_among(findings.boxes, spot) && changes_formula(spot, formula, task))
        findings.boxes.push_back(spot);
    return result.varies_widely;
  };

  const FormulaParts parts(formula);
  std::set<ExpressionGraph::Index> varying_widely;
  for (const ExpressionGraph::Index node : parts.alone) {
    Formula part;
    part.root = part.graph.import(formula.graph, node);
    if (search(part))
      varying_widely.insert(node);
  }

  // A term that is constant away from its own spots adds no other. Steps are also searched apart from the
  // rest, whose slopes would hide them.
  for (const std::vector<FormulaParts::Summand> &sum : parts.sums) {
    std::vector<FormulaParts::Summand> fronts, steps;
    for (const FormulaParts::Summand &term : sum)
      if (varying_widely.count(term.node) > 0) {
        fronts.push_back(term);
        if (term.is_stepwise)
          steps.push_back(term);
      }
    if (steps.size() > 1)
      search(sum_of(steps, formula.graph));
    if (fronts.size() > std::max<std::size_t>(steps.size(), 1))
      search(sum_of(fronts, formula.graph));
  }
  return findings;
}
} // namespace lsnn
