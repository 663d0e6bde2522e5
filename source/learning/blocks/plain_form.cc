#include "blocks/plain_form.h"

#include "base/range.h"
#include "network/block_layers.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** Takes the frame's coordinates plus `shift` to a box's local ones. */
Frame local_frame(const Box &box, const unsigned int dimension, const double shift)
{
  Frame frame;
  for (unsigned int d = 0; d < dimension; ++d) {
    frame.center.push_back(box.center()[d] + shift);
    frame.half_width.push_back(box.sides()[d] / 2);
  }
  return frame;
}

Network bounded_network(const Block &block, const double unit)
{
  std::vector<Layer> layers = block.network.to_plain({}, Bounds{0, 1}).layers();
  const double height = unit * (block.range.upper - block.range.lower);
  layers.back() = {{height, -height}, {unit * block.range.lower}};
  return Network(std::move(layers));
}

/** The inverse of bounded_network(). */
std::optional<Block> block_of(const Box &box, std::vector<Layer> layers, const double unit)
{
  Block block;
  block.box = box;
  const double lower = layers[3].biases[0] / unit, width = layers[2].biases[0] - layers[2].biases[1];
  block.range = {lower, lower + layers[3].weights[0] / unit};
  layers.pop_back();
  layers.back().weights.resize(layers.back().n_inputs());
  layers.back().biases.pop_back();
  const auto gated = GatedNetwork::from_plain(Network(std::move(layers)));
  // A block's clamp has the width 1, up to the rounding of its biases.
  constexpr double width_tolerance = 1e-6;
  if (!gated || std::abs(width - 1) > width_tolerance)
    return std::nullopt;
  block.network = *gated;
  return block;
}

/** Makes a block of a single network. Its range is taken on a lattice, which is good enough for a start. */
std::optional<BlockTree> as_one_block(const Network &in_frame, const double unit)
{
  const auto gated = GatedNetwork::from_plain(in_frame);
  if (!gated)
    return std::nullopt;
  BlockTree tree(in_frame.dimension());
  Range range;
  // The lattice has so many points along each side.
  constexpr int n = 16;
  for (int i = 0; i < n * n * n; ++i) {
    const std::array<int, 3> place{i % n, i / n % n, i / (n * n)};
    range.include((*gated)(tree[0].box.at({place[0] / (n - 1.), place[1] / (n - 1.), place[2] / (n - 1.)})));
  }
  tree[0].network = *gated;
  tree[0].network.heads[0].affine.offset -= range.least;
  for (Head &head : tree[0].network.heads)
    head.scale(range.width() > 0 ? 1 / range.width() : 0);
  tree[0].range = {range.least / unit, range.greatest / unit};
  return tree;
}
} // namespace

Network to_network(const BlockTree &tree, const Frame &frame, const double unit)
{
  if (tree.size() == 1)
    return frame.to_physical(bounded_network(tree[0], unit));

  // The tree's order depends on how the ranks shared the work.
  std::vector<std::size_t> order(tree.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](const std::size_t a, const std::size_t b) { return tree[a].box.lower < tree[b].box.lower; });
  std::vector<BlockPiece> pieces;
  for (const std::size_t i : order) {
    const Block &block = tree[i];
    const Frame local = local_frame(block.box, block.network.dimension, BlockLayers::shift);
    pieces.push_back({block.box, local.to_physical(bounded_network(block, unit)).layers()});
    for (Vertex *corner : {&pieces.back().box.lower, &pieces.back().box.upper})
      for (double &coordinate : *corner)
        coordinate = std::abs(coordinate) == 1 ? coordinate * HUGE_VAL : coordinate;
  }
  return Network(BlockLayers::join(frame, std::move(pieces)));
}

std::optional<BlockTree> to_blocks(const Network &network, const Frame &frame, const double unit)
{
  const BlockLayers *const layout = BlockLayers::of(network);
  if (layout == nullptr)
    return as_one_block(frame.from_physical(network), unit);

  const unsigned int dimension = network.dimension();
  // Boxes that agree to this distance in the frame come from the same bounding box.
  constexpr double frame_tolerance = 1e-6;
  std::vector<Block> blocks;
  for (const BlockPiece &piece : layout->pieces()) {
    Box box = piece.box;
    const Box physical = layout->physical_box(piece);
    for (unsigned int d = 0; d < dimension; ++d) {
      box.lower[d] = std::max(box.lower[d], -1.);
      box.upper[d] = std::min(box.upper[d], 1.);
      for (const auto &[own, theirs] :
           {std::pair(box.lower[d], physical.lower[d]), {box.upper[d], physical.upper[d]}})
        if (!(std::abs((theirs - frame.center[d]) / frame.half_width[d] - own) < frame_tolerance) ||
            !(box.sides()[d] >= BlockTree::shortest_side))
          return std::nullopt;
    }
    std::vector<Layer> layers =
        local_frame(box, dimension, BlockLayers::shift).from_physical(Network(piece.layers)).layers();
    layers[3].biases[0] += network.layers().back().biases[0];
    const auto block = block_of(box, std::move(layers), unit);
    if (!block)
      return std::nullopt;
    blocks.push_back(*block);
  }
  return BlockTree::from_blocks(std::move(blocks));
}
} // namespace lsnn
