#include "blocks/slivers.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/** In order, the places in [-1, 1] at which a gate switches on a line along an axis, each with its gate. */
std::vector<std::pair<double, std::size_t>> switches_on(const GatedNetwork &network, Vertex x,
                                                        const unsigned int axis)
{
  constexpr int n_intervals = 4, n_bisections = 26;
  std::vector<std::pair<double, std::size_t>> switches;
  for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
    const auto is_on = [&](const double t) {
      x[axis] = t;
      return network.heads[GatedNetwork::index(gate, GatedNetwork::selector)](x) > 0;
    };
    for (int k = 0; k < n_intervals; ++k) {
      double left = -1 + 2. * k / n_intervals, right = left + 2. / n_intervals;
      const bool at_left = is_on(left);
      if (at_left == is_on(right))
        continue;
      for (int i = 0; i < n_bisections; ++i)
        (is_on((left + right) / 2) == at_left ? left : right) = (left + right) / 2;
      switches.emplace_back(left, gate);
    }
  }
  std::sort(switches.begin(), switches.end());
  return switches;
}
} // namespace

std::vector<TurnedBox> find_slivers(const Block &block, const BlockTree *const tree)
{
  // A gap is thin below this length in local coordinates. It matters if it differs from both sides by this
  // share of the range.
  constexpr double thin = 0.1, contrast = 0.1;
  const GatedNetwork &network = block.network;
  const unsigned int dimension = network.dimension, n = dimension == 2 ? 8 : 3;
  const Vertex sides = block.box.sides();
  std::vector<TurnedBox> slivers;
  for (unsigned int line = 0;
       network.n_gates() > (tree != nullptr ? 0 : 1) && line < dimension * (dimension == 2 ? n : n * n);
       ++line) {
    const unsigned int axis = line % dimension, row = line / dimension % n, column = line / dimension / n;
    Vertex x{};
    x[(axis + 1) % dimension] = (2 * row + 1.) / n - 1;
    if (dimension == 3)
      x[(axis + 2) % 3] = (2 * column + 1.) / n - 1;
    auto switches = switches_on(network, x, axis);
    if (tree != nullptr && !switches.empty()) {
      switches.emplace(switches.begin(), -1, switches.front().second);
      switches.emplace_back(1, switches.back().second);
    }
    for (std::size_t k = 1; k < switches.size(); ++k) {
      const double gap = switches[k].first - switches[k - 1].first;
      x[axis] = switches[k].first - gap / 2;
      const auto step_to = [&](const double distance) {
        Vertex beside = x;
        beside[axis] += distance;
        return std::abs((tree != nullptr ? (*tree)(block.to_frame(beside)) : block.at_local(beside)) -
                        block.at_local(x));
      };
      if (!(gap > 0 && gap < thin) ||
          std::min(step_to(2 * gap), step_to(-2 * gap)) <= contrast * (block.range.upper - block.range.lower))
        continue;
      const Head &selector = network.heads[GatedNetwork::index(switches[k].second, GatedNetwork::selector)];
      const Vertex slope = selector.gradient(x);
      const Vertex normal =
          unit({slope[0] / sides[0], slope[1] / sides[1], dimension == 3 ? slope[2] / sides[2] : 0});
      if (!std::isfinite(norm(normal)))
        continue;
      TurnedBox &box = slivers.emplace_back();
      const auto [u, v] = perpendiculars(normal);
      box.axes = {normal, u, dimension == 3 ? v : Vertex{0, 0, 1}};
      // It reaches to the next lines.
      const auto reach_along = [&](const Vertex &direction) {
        return (std::abs(direction[0]) * sides[0] + std::abs(direction[1]) * sides[1] +
                std::abs(direction[2]) * sides[2]) /
               n / 1.5;
      };
      // A curved gap leaves its tangent.
      double sag = 0;
      for (unsigned int d = 1; d < dimension && !selector.curved.coefficients.empty(); ++d)
        sag += std::abs(
            selector(block.to_local(along(block.to_frame(x), reach_along(box.axes[d]), box.axes[d]))) -
            selector(x));
      const Vertex middle = box.turned(block.to_frame(x)),
                   reach{(gap + sag / std::abs(2 * slope[axis])) * sides[axis] * std::abs(normal[axis]) +
                             1e-9,
                         reach_along(u), reach_along(box.axes[2])};
      box.extent = {difference(middle, reach), along(middle, 1, reach)};
    }
  }
  return slivers;
}
} // namespace lsnn
