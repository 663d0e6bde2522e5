#include "network/block_network.h"

#include "base/range.h"
#include "network/block_layers.h"

namespace lsnn
{
namespace
{
/** Makes a block of a single network. Its range is taken on a lattice, which is good enough for a start. */
std::optional<BlockTree> as_one_block(const Network &in_frame)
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
  tree[0].range = {range.least, range.greatest};
  return tree;
}
} // namespace

BlockNetwork BlockNetwork::from_training(const BlockTree &tree, const Frame &frame, const double unit)
{
  std::vector<Block> blocks(tree.size());
  for (std::size_t i = 0; i < tree.size(); ++i) {
    blocks[i].box = tree[i].box;
    blocks[i].network = tree[i].network;
    blocks[i].range = {unit * tree[i].range.lower, unit * tree[i].range.upper};
  }
  std::sort(blocks.begin(), blocks.end(),
            [](const Block &a, const Block &b) { return a.box.lower < b.box.lower; });
  return {frame, BlockTree::from_blocks(std::move(blocks)).value_or(BlockTree(2))};
}

Network BlockNetwork::to_network() &&
{
  Network network;
  if (degree() == 1)
    network.all_layers = export_layers(*this);
  network.blocks = std::make_shared<const BlockNetwork>(std::move(*this));
  return network;
}

unsigned int BlockNetwork::degree() const
{
  unsigned int highest = 1;
  for (const Block &block : tree.blocks())
    highest = std::max(highest, block.network.degree());
  return highest;
}

Vertex BlockNetwork::in_frame(const double *const x) const
{
  Vertex place{};
  for (unsigned int d = 0; d < dimension(); ++d)
    place[d] = (x[d] - frame.center[d]) / frame.half_width[d];
  return place;
}

Box BlockNetwork::physical_box(const Box &in_frame) const
{
  Box box = in_frame;
  for (Vertex *corner : {&box.lower, &box.upper})
    for (unsigned int d = 0; d < dimension(); ++d)
      (*corner)[d] = frame.center[d] + frame.half_width[d] * (*corner)[d];
  return box;
}

Vertex BlockNetwork::gradient(const double *const x) const
{
  const Vertex place = in_frame(x);
  Vertex slope = tree[tree.find(place)].gradient(place);
  for (unsigned int d = 0; d < dimension(); ++d)
    slope[d] /= frame.half_width[d];
  return slope;
}

std::optional<BlockTree> to_blocks(const Network &network, const Frame &frame)
{
  const BlockNetwork *const blocks = BlockNetwork::of(network);
  // Frames that agree to this share of their width come from the same bounding box.
  constexpr double tolerance = 1e-6;
  bool fits = blocks != nullptr;
  for (unsigned int d = 0; d < network.dimension() && fits; ++d)
    fits = std::abs(blocks->frame.center[d] - frame.center[d]) +
               std::abs(blocks->frame.half_width[d] - frame.half_width[d]) <
           tolerance * frame.half_width[d];
  if (fits)
    return blocks->tree;
  return network.degree() == 1 ? as_one_block(frame.from_physical(network)) : std::nullopt;
}

Frame local_frame(const Box &box, const unsigned int dimension, const double shift)
{
  Frame frame;
  for (unsigned int d = 0; d < dimension; ++d) {
    frame.center.push_back(box.center()[d] + shift);
    frame.half_width.push_back(box.sides()[d] / 2);
  }
  return frame;
}

Head flattened(Head head, const Box &part)
{
  const CurvedTerms curved = std::exchange(head.curved, {});
  // The slope is that in the middle. Two Gauss points along each axis give the mean.
  const double gauss = 0.5 - std::sqrt(1. / 12);
  const Box inner{part.at({gauss, gauss, gauss}), part.at({1 - gauss, 1 - gauss, 1 - gauss})};
  AffineFunction nearest{curved.gradient(part.center()), 0};
  const unsigned int n_corners = 1U << curved.dimension;
  for (unsigned int corner = 0; corner < n_corners; ++corner)
    nearest.offset += curved(inner.corner(corner)) / n_corners;
  nearest.offset -= dot(nearest.slope, part.center());
  head.affine.add(1, nearest);
  return head;
}
} // namespace lsnn
