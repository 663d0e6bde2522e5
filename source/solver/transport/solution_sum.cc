#include "transport/solution_sum.h"

#include "base/format.h"
#include "blocks/slivers.h"

#include <lsnn/input_error.h>

namespace lsnn
{
namespace
{
/** The pieces of one flat sheet go into one box. Its first axis is the thin one. */
void add_or_extend(const TurnedBox &piece, std::vector<TurnedBox> &boxes)
{
  constexpr std::size_t most_tried = 64;
  for (std::size_t i = boxes.size(); i-- > boxes.size() - std::min(boxes.size(), most_tried);) {
    Box both = boxes[i].extent;
    for (unsigned int corner = 0; corner < 8; ++corner)
      both.include(boxes[i].turned(piece.corner(corner)));
    if (both.sides()[0] < 2 * piece.extent.sides()[0]) {
      boxes[i].extent = both;
      return;
    }
  }
  boxes.push_back(piece);
}
} // namespace

SolutionSum::SolutionSum(const unsigned int dimension, Terms terms_)
    : SampledArray(dimension), terms(std::move(terms_))
{
  for (const auto &[weight, network] : terms) {
    if (network->dimension() != dimension)
      throw InputError(
          format("a solution is for %uD, but the problem is in %uD", network->dimension(), dimension));
    if (!std::isfinite(weight))
      throw InputError("the weight of a solution is not finite");
  }
  std::vector<std::pair<double, const BlockNetwork *>> alike;
  for (const auto &[weight, network] : terms)
    if (const BlockNetwork *const blocks = BlockNetwork::of(*network);
        blocks != nullptr &&
        (alike.empty() || (blocks->frame.center == alike[0].second->frame.center &&
                           blocks->frame.half_width == alike[0].second->frame.half_width)))
      alike.emplace_back(weight, blocks);
  constexpr std::size_t worth_folding = 3;
  if (alike.size() == terms.size() && terms.size() >= worth_folding)
    folded.emplace(std::move(alike));
}

void SolutionSum::values(const double *const coordinates, const std::size_t n_points,
                         double *const result) const
{
  if (folded) {
    for (std::size_t i = 0; i < n_points; ++i)
      result[i] = (*folded)(&coordinates[i * dimension]);
    return;
  }
  std::fill_n(result, n_points, 0);
  const std::vector<double> points(coordinates, coordinates + n_points * dimension);
  for (const auto &[weight, network] : terms) {
    const std::vector<double> own = network->values(points);
    for (std::size_t i = 0; i < n_points; ++i)
      result[i] += weight * own[i];
  }
}

std::vector<Vertex> SolutionSum::hints() const
{
  // In the frame. A lattice has several points in a wider block.
  const double small = dimension == 2 ? 1. / 64 : 1. / 8;
  std::vector<Vertex> points;
  for (const auto &term : terms)
    if (const BlockNetwork *const blocks = BlockNetwork::of(*term.second))
      for (const Block &block : blocks->tree.blocks()) {
        const auto add = [&](const Vertex &x) { points.push_back(blocks->physical_box({x, x}).lower); };
        if (block.box.shortest_side(dimension) < small)
          add(block.box.center());
        for (const TurnedBox &sliver : find_slivers(block, &blocks->tree))
          add(sliver.at({0.5, 0.5, 0.5}));
      }
  return points;
}

std::vector<TurnedBox> SolutionSum::spots(const Box &bounds, const double tolerance) const
{
  constexpr int n_points = 256;
  Random random(0);
  double square = 0;
  for (int i = 0; i < n_points; ++i)
    square +=
        std::pow(value(bounds.at({random.uniform(), random.uniform(), random.uniform()})), 2) / n_points;
  // A streamline may run along a sheet, so its L2 norm counts. It may be this share of the allowed error.
  constexpr double negligible_share = 0.2;
  const double negligible = negligible_share * tolerance * std::sqrt(square);

  std::vector<TurnedBox> boxes;
  for (const auto &term : terms) {
    const BlockNetwork *const blocks = BlockNetwork::of(*term.second);
    if (blocks == nullptr)
      continue;
    // A point of the solution's frame goes to factors * x + shifts in the problem's.
    Vertex factors{1, 1, 1}, shifts{};
    for (unsigned int d = 0; d < dimension; ++d) {
      factors[d] = blocks->frame.half_width[d] / (bounds.sides()[d] / 2);
      shifts[d] = (blocks->frame.center[d] - bounds.center()[d]) / (bounds.sides()[d] / 2);
    }
    for (const Block &block : blocks->tree.blocks())
      for (const TurnedBox &sliver : find_slivers(block, &blocks->tree)) {
        const Vertex &across = sliver.axes[0], middle = sliver.at({0.5, 0.5, 0.5});
        const double thickness = sliver.extent.sides()[0],
                     height = blocks->tree(middle) - blocks->tree(along(middle, thickness, across));
        if (std::abs(term.first * height) * std::sqrt(thickness / 2) < negligible)
          continue;
        const Vertex normal = unit({across[0] / factors[0], across[1] / factors[1], across[2] / factors[2]});
        const auto [u, v] = perpendiculars(normal);
        TurnedBox box{{normal, u, dimension == 3 ? v : Vertex{0, 0, 1}}, {}};
        for (unsigned int corner = 0; corner < 8; ++corner) {
          const Vertex x = sliver.corner(corner);
          box.extent.include(
              box.turned(along(shifts, 1, {factors[0] * x[0], factors[1] * x[1], factors[2] * x[2]})));
        }
        if (box.bounds().meets(Box::whole_frame(dimension)))
          add_or_extend(box, boxes);
      }
  }
  return boxes;
}
} // namespace lsnn
