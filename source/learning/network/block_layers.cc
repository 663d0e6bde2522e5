#include "network/block_layers.h"

namespace lsnn
{
namespace
{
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
  return std::equal(wanted.begin(), wanted.end(), given, [](const Layer &a, const Layer &b) {
    return a.weights == b.weights && a.biases == b.biases;
  });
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

/** Leaves all layers' inputs in `scratch`, one after the other. */
double forward(const std::vector<Layer> &layers, const Vertex &input, std::vector<double> &scratch)
{
  std::size_t size = layers[0].n_inputs(), total = size;
  for (const Layer &layer : layers)
    total += layer.n_outputs();
  scratch.resize(total);
  double *in = scratch.data();
  std::copy_n(input.begin(), size, in);
  double sum = 0;
  for (const Layer &layer : layers) {
    const double *weight = layer.weights.data();
    for (std::size_t j = 0; j < layer.n_outputs(); ++j) {
      sum = 0;
      for (std::size_t k = 0; k < size; ++k)
        sum += *weight++ * in[k];
      sum += layer.biases[j];
      in[size + j] = std::max(sum, 0.);
    }
    in += std::exchange(size, layer.n_outputs());
  }
  return sum;
}

/** Overwrites each layer's inputs in `scratch` with the derivatives by them. The coordinates' come first. */
void backward(const std::vector<Layer> &layers, std::vector<double> &scratch)
{
  double *outer = &scratch.back();
  *outer = 1;
  for (std::size_t l = layers.size(); l-- > 0;) {
    const std::size_t n_inputs = layers[l].n_inputs();
    double *const inner = outer - n_inputs;
    for (std::size_t k = 0; k < n_inputs; ++k) {
      double sum = 0;
      for (std::size_t j = 0; j < layers[l].n_outputs() && inner[k] > 0; ++j)
        sum += outer[j] * layers[l].weights[j * n_inputs + k];
      inner[k] = sum;
    }
    outer = inner;
  }
}
} // namespace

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

std::vector<Layer> BlockLayers::join(const Frame &frame, std::vector<BlockPiece> pieces)
{
  BlockLayers blocks;
  blocks.dimension = frame.center.size();
  for (unsigned int d = 0; d < blocks.dimension; ++d) {
    blocks.scales[d] = 1 / frame.half_width[d];
    blocks.offsets[d] = shift - frame.center[d] / frame.half_width[d];
  }
  blocks.least = HUGE_VAL;
  for (const BlockPiece &piece : pieces)
    blocks.least = std::min(blocks.least, piece.layers[3].biases[0]);
  for (BlockPiece &piece : pieces) {
    piece.layers[3].biases[0] -= blocks.least;
    blocks.steepness = std::max(blocks.steepness, top_of(piece) / seam);
  }
  blocks.all_pieces = std::move(pieces);

  std::vector<Layer> layers{blocks.first_layer()};
  for (std::size_t i = 0; i <= blocks.all_pieces.size(); ++i)
    for (Layer &layer : i < blocks.all_pieces.size() ? blocks.layers_of(i) : blocks.last_layers())
      layers.push_back(std::move(layer));
  return layers;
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

std::optional<BlockLayers> BlockLayers::recognise(const std::vector<Layer> &layers)
{
  BlockLayers blocks;
  const std::size_t n = blocks.dimension = layers[0].n_inputs();
  const Layer &last = layers[std::max<std::size_t>(layers.size(), 2) - 2];
  if (layers.size() < 6 || layers.size() % 3 != 0 || layers[0].n_outputs() != n + 4 ||
      last.weights.size() != 2 * (n + 4))
    return std::nullopt;
  for (std::size_t d = 0; d < n; ++d) {
    blocks.scales[d] = layers[0].weights[d * n + d];
    blocks.offsets[d] = layers[0].biases[d];
    if (!(blocks.scales[d] > 0))
      return std::nullopt;
  }
  blocks.least = layers.back().biases[0];
  blocks.steepness = -last.weights[n + 4 + n + 1];

  std::vector<Box> boxes;
  double top = 0;
  for (std::size_t l = 1; l + 2 < layers.size(); l += 3) {
    if (!blocks.read_piece(&layers[l]) || !are_equal(blocks.layers_of(boxes.size()), &layers[l]))
      return std::nullopt;
    const BlockPiece &piece = blocks.all_pieces.back();
    boxes.push_back({within_frame(piece.box.lower), within_frame(piece.box.upper)});
    top = std::max(top, top_of(piece));
  }
  if (!are_equal({blocks.first_layer()}, layers.data()) || !are_equal(blocks.last_layers(), &last) ||
      blocks.steepness < 0)
    return std::nullopt;
  // A block has fallen to the least value at the distance top / steepness. The factor allows for rounding.
  constexpr double reach_margin = 1.01;
  blocks.reach = top > 0 ? reach_margin * top / blocks.steepness : 0;
  blocks.tree = BoxTree(boxes);
  return blocks;
}

double BlockLayers::evaluate(const double *const x, double *const gradient,
                             std::vector<double> &scratch) const
{
  Vertex shifted{}, place{};
  for (unsigned int d = 0; d < dimension; ++d) {
    shifted[d] = std::max(scales[d] * x[d] + offsets[d], 0.);
    place[d] = shifted[d] - shift;
  }
  if (std::isnan(place[0] + place[1] + place[2]))
    return NAN;
  const Vertex inside = within_frame(place);
  const Box near{along(inside, -reach, {1, 1, 1}), along(inside, reach, {1, 1, 1})};
  double greatest = 0;
  if (gradient != nullptr)
    std::fill_n(gradient, dimension, 0);
  tree.for_each(
      [&](const Box &box) { return box.meets(near); },
      [&](const std::size_t i) {
        const BlockPiece &piece = all_pieces[i];
        double value = forward(piece.layers, shifted, scratch);
        for (unsigned int d = 0; d < dimension; ++d)
          value -= steepness * std::max({0., piece.box.lower[d] - place[d], place[d] - piece.box.upper[d]});
        if (value > greatest && gradient != nullptr) {
          backward(piece.layers, scratch);
          for (unsigned int d = 0; d < dimension; ++d)
            gradient[d] = scratch[d] * scales[d];
        }
        greatest = std::max(greatest, value);
        return true;
      });
  return least + greatest;
}

Network BlockLayers::network_of(const BlockPiece &piece) const
{
  Frame frame;
  for (unsigned int d = 0; d < dimension; ++d) {
    frame.center.push_back(-offsets[d] / scales[d]);
    frame.half_width.push_back(1 / scales[d]);
  }
  std::vector<Layer> layers = piece.layers;
  layers[3].biases[0] += least;
  return frame.to_physical(Network(std::move(layers)));
}

Box BlockLayers::physical_box(const BlockPiece &piece) const
{
  Box box{within_frame(piece.box.lower), within_frame(piece.box.upper)};
  for (Vertex *corner : {&box.lower, &box.upper})
    for (unsigned int d = 0; d < dimension; ++d)
      (*corner)[d] = ((*corner)[d] + shift - offsets[d]) / scales[d];
  return box;
}
} // namespace lsnn
