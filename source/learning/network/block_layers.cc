#include "network/block_layers.h"

namespace lsnn
{
namespace
{
/** Keeps the coordinates positive, so that they pass a ReLU. */
constexpr double shift = 2;

struct BlockPiece {
  /** In the frame. A face on the frame's own lies at infinity. */
  Box box;
  /** They read the frame's coordinates plus `shift`, and give the value less the least of all. */
  std::vector<Layer> layers;
};

/** All that varies between networks of this layout. */
struct BlockLayers {
  std::vector<Layer> layers_of(std::size_t piece) const;
  std::vector<Layer> last_layers() const;
  std::vector<double> gain_row(std::size_t piece) const;
  Layer first_layer() const;
  bool read_piece(const Layer *layers);

  unsigned int dimension = 2;
  /** The shifted coordinates are scales * x + offsets. */
  Vertex scales{}, offsets{};
  double least = 0, steepness = 0;
  std::vector<BlockPiece> all_pieces;
};

/** Builds a layer row by row. */
class LayerBuilder
{
public:
  explicit LayerBuilder(const std::size_t n_inputs) : n_inputs(n_inputs) {}

  /** Returns the new neuron's weights, which are 0. */
  double *add(const double bias = 0)
  {
    layer.biases.push_back(bias);
    layer.weights.resize(layer.weights.size() + n_inputs);
    return &layer.weights[layer.weights.size() - n_inputs];
  }
  void pass_on(const std::size_t count)
  {
    for (std::size_t k = 0; k < count; ++k)
      add()[k] = 1;
  }
  /** The weights, then the bias. */
  void add_row(const std::vector<double> &row) { std::copy_n(row.begin(), n_inputs, add(row.back())); }
  /** The neurons of a smaller layer, whose inputs start at `first`. */
  void embed(const Layer &part, const std::size_t first)
  {
    for (std::size_t j = 0; j < part.n_outputs(); ++j)
      std::copy_n(&part.weights[j * part.n_inputs()], part.n_inputs(), add(part.biases[j]) + first);
  }

  Layer layer;

private:
  std::size_t n_inputs;
};

/** Undoes LayerBuilder::embed(), for the neurons from `first_row` on. */
Layer part_of(const Layer &layer, const std::size_t first_row, const std::size_t first_input,
              const std::size_t n_inputs)
{
  Layer part;
  for (std::size_t j = first_row; j < layer.n_outputs(); ++j) {
    const double *const row = &layer.weights[j * layer.n_inputs() + first_input];
    part.weights.insert(part.weights.end(), row, row + n_inputs);
    part.biases.push_back(layer.biases[j]);
  }
  return part;
}

bool are_equal(const std::vector<Layer> &wanted, const Layer *const given)
{
  return std::equal(wanted.begin(), wanted.end(), given);
}

/** The piece's greatest value. Its last two layers are h * (relu(t + a) - relu(t + b)) + floor. */
double top_of(const BlockPiece &piece)
{
  return piece.layers[3].biases[0] +
         piece.layers[3].weights[0] * (piece.layers[2].biases[0] - piece.layers[2].biases[1]);
}

Vertex within_frame(Vertex x)
{
  for (double &coordinate : x)
    coordinate = std::clamp(coordinate, -1., 1.);
  return x;
}

// The neurons of a block's three layers, with c for the coordinates and m for the maximum so far:
//   1. c, m, by how much the block before exceeds m, the box's faces, the piece's first layer
//   2. c, m, dist, the piece's second layer
//   3. c, m, dist, the piece's two bounds
// The network's first layer has the shape of a third.

Layer BlockLayers::first_layer() const
{
  LayerBuilder first(dimension);
  for (unsigned int d = 0; d < dimension; ++d)
    first.add(offsets[d])[d] = scales[d];
  for (int k = 0; k < 4; ++k)
    first.add();
  return first.layer;
}

/**
 * The neuron that gives by how much the block before this one exceeds the maximum so far. It reads that
 * block's third layer, and serves max(m, v) = m + relu(v - m).
 */
std::vector<double> BlockLayers::gain_row(const std::size_t piece) const
{
  std::vector<double> row(dimension);
  if (piece == 0)
    row.resize(dimension + 5);
  else {
    const Layer &output = all_pieces[piece - 1].layers[3];
    row.insert(row.end(), {-1, -steepness, output.weights[0], -output.weights[0], output.biases[0]});
  }
  return row;
}

std::vector<Layer> BlockLayers::layers_of(const std::size_t index) const
{
  const BlockPiece &piece = all_pieces[index];
  const std::size_t n = dimension, first_face = n + 2;
  LayerBuilder first(n + 4);
  first.pass_on(n + 1);
  first.add_row(gain_row(index));
  for (std::size_t d = 0; d < n; ++d)
    for (const auto &[sign, face] : {std::pair(-1., piece.box.lower[d]), {1., piece.box.upper[d]}})
      first.add(std::isinf(face) ? 0 : -sign * (face + shift))[d] = std::isinf(face) ? 0 : sign;
  first.embed(piece.layers[0], 0);

  LayerBuilder second(first.layer.n_outputs());
  second.pass_on(n);
  std::fill_n(second.add() + n, 2, 1);
  std::fill_n(second.add() + first_face, 2 * n, 1);
  second.embed(piece.layers[1], first_face + 2 * n);

  LayerBuilder third(second.layer.n_outputs());
  third.pass_on(n + 2);
  third.embed(piece.layers[2], n + 2);
  return {std::move(first.layer), std::move(second.layer), std::move(third.layer)};
}

std::vector<Layer> BlockLayers::last_layers() const
{
  LayerBuilder last(dimension + 4);
  last.add()[dimension] = 1;
  last.add_row(gain_row(all_pieces.size()));
  return {last.layer, {{1, 1}, {least}}};
}

/** Takes the entries that are a piece's own from its three layers and the next. */
bool BlockLayers::read_piece(const Layer *const layers)
{
  const std::size_t n = dimension, first_kink = 3 * n + 2;
  if (layers[0].n_inputs() != n + 4 || layers[0].n_outputs() <= first_kink ||
      layers[1].n_outputs() <= n + 2 || layers[2].n_outputs() != n + 4 || layers[3].n_outputs() < 2)
    return false;
  BlockPiece piece{Box::whole_frame(dimension), {}};
  for (std::size_t d = 0, face = n + 2; d < n; ++d, face += 2) {
    const auto is_outer = [&](const std::size_t row) { return layers[0].weights[row * (n + 4) + d] == 0; };
    piece.box.lower[d] = is_outer(face) ? -HUGE_VAL : layers[0].biases[face] - shift;
    piece.box.upper[d] = is_outer(face + 1) ? HUGE_VAL : -layers[0].biases[face + 1] - shift;
  }
  const std::size_t gain = layers[3].n_outputs() == 2 ? 1 : std::min(n + 1, layers[3].n_outputs() - 1);
  const double height = layers[3].weights[gain * (n + 4) + n + 2];
  piece.layers = {part_of(layers[0], first_kink, 0, n),
                  part_of(layers[1], n + 2, first_kink, layers[0].n_outputs() - first_kink),
                  part_of(layers[2], n + 2, n + 2, layers[1].n_outputs() - n - 2),
                  {{height, -height}, {layers[3].biases[gain]}}};
  const Layer &bounds = piece.layers[2];
  const auto second_row = bounds.weights.begin() + bounds.n_inputs();
  const bool is_bounded = height >= 0 && bounds.biases[0] >= bounds.biases[1] &&
                          std::equal(bounds.weights.begin(), second_row, second_row);
  all_pieces.push_back(std::move(piece));
  return is_bounded && !all_pieces.back().box.empty();
}

/** The inverse of bounded_network(), for a piece's layers. */
std::optional<Block> block_of(const BlockPiece &piece, const double least, const unsigned int dimension)
{
  Block block;
  block.box = {within_frame(piece.box.lower), within_frame(piece.box.upper)};
  if (!(block.box.shortest_side(dimension) >= BlockTree::shortest_side))
    return std::nullopt;
  std::vector<Layer> layers =
      local_frame(block.box, dimension, shift).from_physical(Network(piece.layers)).layers();
  const double lower = least + layers[3].biases[0], width = layers[2].biases[0] - layers[2].biases[1];
  block.range = {lower, lower + layers[3].weights[0]};
  layers.pop_back();
  layers.back().weights.resize(layers.back().n_inputs());
  layers.back().biases.pop_back();
  const auto gated = GatedNetwork::from_plain(Network(std::move(layers)));
  // A block's clamp has the width 1, up to the rounding of its biases.
  constexpr double width_tolerance = 1e-9;
  if (!gated || std::abs(width - 1) > width_tolerance || lower < least)
    return std::nullopt;
  block.network = *gated;
  return block;
}
} // namespace

Network bounded_network(const Block &block)
{
  std::vector<Layer> layers = block.network.to_plain({}, Bounds{0, 1}).layers();
  const double height = block.range.upper - block.range.lower;
  layers.back() = {{height, -height}, {block.range.lower}};
  return Network(std::move(layers));
}

std::vector<Layer> export_layers(const BlockNetwork &blocks)
{
  const Frame &frame = blocks.frame;
  if (blocks.tree.size() == 1)
    return frame.to_physical(bounded_network(blocks.tree[0])).layers();

  BlockLayers layout;
  layout.dimension = blocks.dimension();
  for (unsigned int d = 0; d < layout.dimension; ++d) {
    layout.scales[d] = 1 / frame.half_width[d];
    layout.offsets[d] = shift - frame.center[d] / frame.half_width[d];
  }
  layout.least = HUGE_VAL;
  for (const Block &block : blocks.tree.blocks())
    layout.least = std::min(layout.least, block.range.lower);
  for (const Block &block : blocks.tree.blocks()) {
    BlockPiece &piece = layout.all_pieces.emplace_back(BlockPiece{
        block.box,
        local_frame(block.box, layout.dimension, shift).to_physical(bounded_network(block)).layers()});
    for (Vertex *corner : {&piece.box.lower, &piece.box.upper})
      for (double &coordinate : *corner)
        coordinate = std::abs(coordinate) == 1 ? coordinate * HUGE_VAL : coordinate;
    piece.layers[3].biases[0] -= layout.least;
    layout.steepness = std::max(layout.steepness, top_of(piece) / layers_seam);
  }

  std::vector<Layer> layers{layout.first_layer()};
  for (std::size_t i = 0; i <= layout.all_pieces.size(); ++i)
    for (Layer &layer : i < layout.all_pieces.size() ? layout.layers_of(i) : layout.last_layers())
      layers.push_back(std::move(layer));
  return layers;
}

std::optional<BlockNetwork> import_layers(const std::vector<Layer> &layers)
{
  BlockLayers layout;
  const std::size_t n = layout.dimension = layers[0].n_inputs();
  const Layer &last = layers[std::max<std::size_t>(layers.size(), 2) - 2];
  if (layers.size() < 6 || layers.size() % 3 != 0 || layers[0].n_outputs() != n + 4 ||
      last.weights.size() != 2 * (n + 4))
    return std::nullopt;
  Frame frame;
  for (std::size_t d = 0; d < n; ++d) {
    layout.scales[d] = layers[0].weights[d * n + d];
    layout.offsets[d] = layers[0].biases[d];
    if (!(layout.scales[d] > 0))
      return std::nullopt;
    frame.center.push_back((shift - layout.offsets[d]) / layout.scales[d]);
    frame.half_width.push_back(1 / layout.scales[d]);
  }
  layout.least = layers.back().biases[0];
  layout.steepness = -last.weights[n + 4 + n + 1];

  // Blocks have no seams, so they stand for the layers only if those are thin. Stored ones have 2^-33.
  constexpr double widest_seam = 0x1p-32;
  std::vector<Block> blocks;
  for (std::size_t l = 1; l + 2 < layers.size(); l += 3) {
    if (!layout.read_piece(&layers[l]) || !are_equal(layout.layers_of(blocks.size()), &layers[l]))
      return std::nullopt;
    std::optional<Block> block = block_of(layout.all_pieces.back(), layout.least, n);
    if (!block || !(top_of(layout.all_pieces.back()) <= widest_seam * layout.steepness))
      return std::nullopt;
    blocks.push_back(std::move(*block));
  }
  std::optional<BlockTree> tree = BlockTree::from_blocks(std::move(blocks));
  if (!tree || !are_equal({layout.first_layer()}, layers.data()) || !are_equal(layout.last_layers(), &last))
    return std::nullopt;
  return BlockNetwork{frame, std::move(*tree)};
}
} // namespace lsnn
