#include "api/linear_regions.h"

#include "base/range.h"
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

Box bounds_of(const Polytope &polytope, const std::vector<AffineFunction> &coordinates)
{
  Box bounds{{}, {}};
  for (std::size_t d = 0; d < coordinates.size(); ++d)
    std::tie(bounds.lower[d], bounds.upper[d]) = polytope.range(coordinates[d]);
  return bounds;
}

/** The map's coordinates, taken into a frame. */
std::vector<AffineFunction> coordinates_in(const Frame &frame, const AffineMap &map)
{
  std::vector<AffineFunction> coordinates(frame.center.size());
  for (std::size_t d = 0; d < coordinates.size(); ++d)
    coordinates[d].add(1 / frame.half_width[d], {map.rows[d], map.origin[d] - frame.center[d]});
  return coordinates;
}

/** How far flattening has moved a selector's zero on a box, in the polytope's coordinates; 0 if it has none.
 */
double shift_of(const Head &selector, const Head &flat, const Box &part,
                const std::vector<AffineFunction> &local)
{
  double change = 0;
  Range range;
  for (unsigned int corner = 0; corner <= 1U << local.size(); ++corner) {
    const Vertex x = corner < 1U << local.size() ? part.corner(corner) : part.center();
    change = std::max(change, std::abs(selector(x) - flat(x)));
    range.include(flat(x));
  }
  if (flat.kinks.empty() && (range.least > 2 * change || range.greatest < -2 * change))
    return 0;
  Vertex slope{};
  for (std::size_t d = 0; d < local.size(); ++d)
    slope = along(slope, flat.gradient(part.center())[d], local[d].slope);
  return change > 0 ? change / norm(slope) : 0;
}
} // namespace

LinearRegions::LinearRegions(const Network &network)
    : network(network), blocks(BlockNetwork::of(network)), dimension(network.dimension()),
      highest_degree(network.degree())
{
  if (blocks != nullptr)
    for (const Block &block : blocks->tree.blocks())
      layers.push_back(block.network.degree() == 1 ? bounded_network(block).layers() : std::vector<Layer>());
}

std::vector<LinearRegions::Region> LinearRegions::cut(const Polytope &polytope, const AffineMap &map) const
{
  std::vector<Region> regions;
  if (blocks == nullptr)
    cut_at_kinks(network.layers(), polytope,
                 coordinates_in(local_frame(Box::whole_frame(dimension), dimension), map), regions);
  else
    for (const std::size_t i : blocks->tree.touching(bounds_of(polytope, coordinates_in(blocks->frame, map))))
      cut_block(i, polytope, map, regions);
  return regions;
}

void LinearRegions::cut_block(const std::size_t index, const Polytope &polytope, const AffineMap &map,
                              std::vector<Region> &regions) const
{
  const Block &block = blocks->tree[index];
  const std::vector<AffineFunction> local =
      coordinates_in(local_frame(blocks->physical_box(block.box), dimension), map);
  Polytope inside = polytope;
  for (unsigned int d = 0; d < dimension; ++d)
    for (const auto &[sign, face] : {std::pair(1., block.box.lower[d]), {-1., block.box.upper[d]}}) {
      // The outer blocks go on beyond the frame.
      if (std::abs(face) == 1)
        continue;
      AffineFunction depth{{}, 1};
      depth.add(sign, local[d]);
      const PositiveOn where = where_positive(inside, depth);
      if (where == PositiveOn::none)
        return;
      if (where == PositiveOn::part)
        inside = inside.positive_part(depth);
    }

  const Box part = bounds_of(inside, local);
  const auto with_flat_jumps = std::make_shared<Block>(block);
  Block flat = block;
  double shift = 0;
  for (std::size_t h = 0; h < flat.network.heads.size() && layers[index].empty(); ++h) {
    flat.network.heads[h] = flattened(block.network.heads[h], part);
    if (GatedNetwork::is_selector(h)) {
      with_flat_jumps->network.heads[h] = flat.network.heads[h];
      shift = std::max(shift, shift_of(block.network.heads[h], flat.network.heads[h], part, local));
    }
  }
  const std::size_t first = regions.size();
  cut_at_kinks(layers[index].empty() ? bounded_network(flat).layers() : layers[index], std::move(inside),
               local, regions);
  // Layers lose digits at thin ramps, so a block with gates gives its values itself.
  for (std::size_t r = first; r < regions.size() && (layers[index].empty() || block.network.n_gates() > 0);
       ++r) {
    regions[r].shift = shift;
    regions[r].curved = [with_flat_jumps, local](const Vertex &t) {
      return with_flat_jumps->at_local({local[0](t), local[1](t), local.size() == 3 ? local[2](t) : 0});
    };
  }
}
} // namespace lsnn
