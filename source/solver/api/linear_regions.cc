#include "api/linear_regions.h"

#include "network/block_layers.h"

namespace lsnn
{
namespace
{
/** Where a function is positive on a polytope. */
enum class PositiveOn { none, part, all };

PositiveOn where_positive(const Polytope &polytope, const AffineFunction &function)
{
  // A cut that takes off less than this share of the polytope's width would only cut through rounding.
  constexpr double sliver = 1e-12;
  const auto [least, greatest] = polytope.range(function);
  const double margin = sliver * (greatest - least);
  return !(greatest > margin) ? PositiveOn::none : least >= -margin ? PositiveOn::all : PositiveOn::part;
}

AffineFunction with_other_sign(const AffineFunction &function)
{
  return {along({}, -1, function.slope), -function.offset};
}

std::vector<AffineFunction> arguments_of_layer(const Layer &layer, const std::vector<AffineFunction> &inputs)
{
  std::vector<AffineFunction> arguments(layer.n_outputs());
  for (std::size_t j = 0; j < arguments.size(); ++j) {
    for (std::size_t k = 0; k < inputs.size(); ++k)
      arguments[j].add(layer.weights[j * inputs.size() + k], inputs[k]);
    arguments[j].offset += layer.biases[j];
  }
  return arguments;
}

/** Follows the neurons in order. Where one breaks in a polytope, the side on which it is off is put aside. */
void cut_at_kinks(const std::vector<Layer> &layers, Polytope polytope,
                  const std::vector<AffineFunction> &inputs, std::vector<LinearRegions::Region> &regions)
{
  struct Task {
    Polytope polytope;
    std::size_t layer, neuron;
    /** The layer's outputs before `neuron`, and its arguments from there on. */
    std::vector<AffineFunction> values;
  };
  std::vector<Task> tasks;
  tasks.push_back({std::move(polytope), 0, 0, arguments_of_layer(layers[0], inputs)});
  while (!tasks.empty()) {
    Task task = std::move(tasks.back());
    tasks.pop_back();
    for (; task.layer + 1 < layers.size(); task.neuron = 0) {
      for (; task.neuron < task.values.size(); ++task.neuron) {
        AffineFunction &argument = task.values[task.neuron];
        const PositiveOn where = where_positive(task.polytope, argument);
        if (where == PositiveOn::none)
          argument = {};
        else if (where == PositiveOn::part) {
          tasks.push_back({task.polytope.positive_part(with_other_sign(argument)), task.layer,
                           task.neuron + 1, task.values});
          tasks.back().values[task.neuron] = {};
          task.polytope = task.polytope.positive_part(argument);
        }
      }
      task.values = arguments_of_layer(layers[++task.layer], task.values);
    }
    regions.push_back({std::move(task.polytope), task.values[0]});
  }
}
} // namespace

LinearRegions::LinearRegions(const Network &network) : dimension(network.dimension())
{
  const Box everywhere{{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, HUGE_VAL, HUGE_VAL}};
  const BlockLayers *const blocks = BlockLayers::of(network);
  if (blocks == nullptr)
    parts.push_back({everywhere, network.layers()});
  else {
    background = network.layers().back().biases[0];
    for (const BlockPiece &piece : blocks->pieces()) {
      Part &part = parts.emplace_back(Part{everywhere, blocks->network_of(piece).layers()});
      part.layers.back().biases[0] -= background;
      const Box box = blocks->physical_box(piece);
      for (unsigned int d = 0; d < dimension; ++d) {
        part.box.lower[d] = std::isinf(piece.box.lower[d]) ? -HUGE_VAL : box.lower[d];
        part.box.upper[d] = std::isinf(piece.box.upper[d]) ? HUGE_VAL : box.upper[d];
      }
    }
  }
  // The tree sorts by the boxes' centres, which must be finite.
  constexpr double far = 1e100;
  std::vector<Box> boxes;
  for (const Part &part : parts) {
    Box &box = boxes.emplace_back(Box{{}, {}});
    for (unsigned int d = 0; d < dimension; ++d) {
      box.lower[d] = std::max(part.box.lower[d], -far);
      box.upper[d] = std::min(part.box.upper[d], far);
    }
  }
  tree = BoxTree(boxes);
}

std::vector<LinearRegions::Region> LinearRegions::cut(const Polytope &polytope, const AffineMap &map) const
{
  std::vector<AffineFunction> coordinates;
  Box bounds{{}, {}};
  for (unsigned int d = 0; d < dimension; ++d) {
    coordinates.push_back({map.rows[d], map.origin[d]});
    std::tie(bounds.lower[d], bounds.upper[d]) = polytope.range(coordinates[d]);
  }
  std::vector<Region> regions;
  if (background != 0)
    regions.push_back({polytope, {{}, background}, true});

  const auto cut_part = [&](const std::size_t index) {
    const Part &part = parts[index];
    Polytope inside = polytope;
    for (unsigned int d = 0; d < dimension; ++d)
      for (const auto &[sign, face] : {std::pair(1., part.box.lower[d]), {-1., part.box.upper[d]}}) {
        if (std::isinf(face))
          continue;
        const AffineFunction depth{along({}, sign, map.rows[d]), sign * (map.origin[d] - face)};
        const PositiveOn where = where_positive(inside, depth);
        if (where == PositiveOn::none)
          return true;
        if (where == PositiveOn::part)
          inside = inside.positive_part(depth);
      }
    cut_at_kinks(part.layers, std::move(inside), coordinates, regions);
    return true;
  };
  tree.for_each([&](const Box &box) { return box.meets(bounds); }, cut_part);
  return regions;
}
} // namespace lsnn
