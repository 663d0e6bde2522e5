#include "symbolic/local_programs.h"

#include <deque>

namespace lsnn
{
namespace
{
/** A formula that does the same in a box. `domain` is where its exponentials have their peaks. */
Formula restricted(const Formula &formula, const Box &box, const Box &domain,
                   const double negligible_exponent)
{
  const ExpressionGraph &graph = formula.graph;
  std::vector<Enclosure> local, global;
  enclose(graph, box, local);
  enclose(graph, domain, global);
  ExpressionGraph folded;
  std::vector<ExpressionGraph::Index> here(formula.root + 1);
  std::deque<bool> is_negligible(formula.root + 1);
  const auto is_zero = [&](const std::size_t k) {
    return folded.is_constant(here[k]) && folded[here[k]].value == 0;
  };
  const auto is_bounded = [&](const std::size_t k) { return std::isfinite(local[k].upper - local[k].lower); };
  for (std::size_t i = 0; i <= formula.root; ++i) {
    const Operation operation = graph[i].operation;
    const auto [a, b, c] = graph[i].operands;
    const bool is_sum = operation == Operation::add || operation == Operation::subtract,
               is_product = operation == Operation::multiply;
    if (n_operands(operation) == 0)
      here[i] = operation == Operation::constant     ? folded.constant(graph[i].value)
                : operation == Operation::coordinate ? folded.coordinate(a)
                                                     : folded.array(graph.arrays()[a]);
    else if (takes_steps(operation) && local[i].lower == local[i].upper)
      here[i] = folded.constant(local[i].lower);
    else if (is_product && ((is_zero(a) && is_bounded(b)) || (is_zero(b) && is_bounded(a))))
      here[i] = folded.constant(0);
    else if (is_sum && (is_zero(b) || is_negligible[b]))
      std::tie(here[i], is_negligible[i]) = std::pair(here[a], is_negligible[a]);
    else if (operation == Operation::add && (is_zero(a) || is_negligible[a]))
      std::tie(here[i], is_negligible[i]) = std::pair(here[b], is_negligible[b]);
    else {
      here[i] = folded.apply(operation, here[a], n_operands(operation) > 1 ? here[b] : 0,
                             n_operands(operation) > 2 ? here[c] : 0);
      is_negligible[i] =
          operation == Operation::exp ? local[a].upper < std::min(global[a].upper, 0.) - negligible_exponent
          : is_product ? (is_negligible[a] && is_bounded(b)) || (is_negligible[b] && is_bounded(a))
                       : (operation == Operation::negate ||
                          (operation == Operation::divide && graph.is_constant(b))) &&
                             is_negligible[a];
    }
  }
  Formula result;
  result.root = result.graph.import(folded, here[formula.root]);
  return result;
}

std::size_t n_nodes(const std::vector<Formula> &formulas)
{
  std::size_t sum = 0;
  for (const Formula &formula : formulas)
    sum += formula.graph.size();
  return sum;
}
} // namespace

LocalPrograms::LocalPrograms(const std::vector<const Formula *> &formulas, const unsigned int dimension,
                             const Box &domain, const unsigned int order, const double negligible_exponent)
{
  // A part is halved if it has more nodes than the first, or the whole than the second, and if that leaves
  // one half with at most the share of them. Passing into another part costs about as much as a step through
  // so many nodes.
  constexpr std::size_t most_nodes = 12, most_nodes_of_whole = 150, most_parts = 2000;
  constexpr double largest_share = 0.75, shortest_side = 1. / 32;
  const Vertex margin = along({}, 1e-7, domain.sides());
  const auto reach_of = [&](const Box &box) {
    return Box{difference(box.lower, margin), along(box.upper, 1, margin)};
  };

  struct Task {
    std::size_t node;
    /** The part of the domain, and that with its outer sides at infinity. */
    Box inner, box;
    std::vector<Formula> formulas;
  };
  std::deque<Task> tasks{
      {0, domain, {{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, HUGE_VAL, HUGE_VAL}}, {}}};
  for (const Formula *const formula : formulas)
    tasks[0].formulas.push_back(*formula);
  for (; !tasks.empty(); tasks.pop_front()) {
    const Task &task = tasks.front();
    const std::size_t size = n_nodes(task.formulas);
    std::array<Task, 2> best{};
    unsigned int best_axis = 0;
    double least = HUGE_VAL;
    for (unsigned int axis = 0;
         axis < dimension && size > (task.node == 0 ? most_nodes_of_whole : most_nodes) &&
         parts.size() + tasks.size() < most_parts;
         ++axis) {
      if (task.inner.sides()[axis] < shortest_side * domain.sides()[axis])
        continue;
      const auto [lower, upper] = task.inner.halves(axis, 0.4871);
      std::array<Task, 2> halves{
          {{nodes.size(), lower, task.box, {}}, {nodes.size() + 1, upper, task.box, {}}}};
      halves[0].box.upper[axis] = halves[1].box.lower[axis] = lower.upper[axis];
      for (Task &half : halves)
        for (const Formula &formula : task.formulas)
          half.formulas.push_back(restricted(formula, reach_of(half.inner), domain, negligible_exponent));
      const auto [small, large] = std::minmax({n_nodes(halves[0].formulas), n_nodes(halves[1].formulas)});
      // Of cuts that gain about the same, the one across the longest side is taken.
      const double cost =
          static_cast<double>(small + large) * (1 - 0.1 * task.inner.sides()[axis] / domain.sides()[axis]);
      if (static_cast<double>(small) <= largest_share * static_cast<double>(size) && cost < least)
        std::tie(best, best_axis, least) = std::tuple(std::move(halves), axis, cost);
    }
    if (least < HUGE_VAL) {
      nodes[task.node] = {best[0].box.upper[best_axis], best_axis, nodes.size(), false};
      nodes.resize(nodes.size() + 2);
      for (Task &half : best)
        tasks.push_back(std::move(half));
      continue;
    }
    std::vector<const Formula *> own;
    for (const Formula &formula : task.formulas)
      own.push_back(&formula);
    nodes[task.node].next = parts.size();
    parts.push_back(
        {task.box, reach_of(task.box), SeriesProgram(own, dimension, domain, order, negligible_exponent)});
  }
}

std::size_t LocalPrograms::find(const Vertex &x) const
{
  const Node *node = nodes.data();
  while (!node->is_leaf)
    node = &nodes[node->next + (x[node->axis] > node->cut ? 1 : 0)];
  return node->next;
}
} // namespace lsnn
