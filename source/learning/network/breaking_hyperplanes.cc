#include "network/breaking_hyperplanes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lsnn
{
namespace
{
/** The arguments of one layer's neurons, in a region where they are affine. */
using Arguments = std::vector<AffineFunction>;
using Indices = std::vector<unsigned int>;

AffineFunction negated(const AffineFunction &function)
{
  AffineFunction result;
  result.add(-1, function);
  return result;
}

/** Finds the pieces of one layer, by splitting a cell along the breaks of the layers before it. */
class Search
{
public:
  Search(const Network &network, const std::size_t most_pieces, const Deadline &deadline,
         BreakingHyperplanes &result)
      : layers(network.layers()), most_pieces(most_pieces), deadline(deadline), result(result)
  {
  }

  void run(const Polytope &cell, const unsigned int layer)
  {
    target = layer;
    Arguments first(layers[0].n_outputs());
    for (std::size_t j = 0; j < first.size(); ++j) {
      std::copy_n(&layers[0].weights[j * layers[0].n_inputs()], layers[0].n_inputs(), first[j].slope.begin());
      first[j].offset = layers[0].biases[j];
    }
    if (target > 0)
      return descend(cell, 0, first);
    for (unsigned int j = 0; j < first.size(); ++j)
      emit(cell, first[j], j);
  }

private:
  bool gives_up()
  {
    // Many regions yield no piece, so they need a limit of their own.
    constexpr std::size_t regions_per_piece = 20;
    // Reading the clock in every region would slow the search.
    constexpr std::size_t regions_per_clock_reading = 256;
    result.complete = result.complete && result.pieces.size() < most_pieces &&
                      ++regions < regions_per_piece * most_pieces &&
                      (regions % regions_per_clock_reading > 0 || !deadline.has_passed());
    return !result.complete;
  }

  void emit(const Polytope &region, const AffineFunction &argument, const unsigned int neuron)
  {
    Ring corners = region.section(argument);
    if (corners.size() >= layers[0].n_inputs() && !gives_up())
      result.pieces.push_back({std::move(corners), target + 1, neuron});
  }

  void descend(const Polytope &region, const unsigned int layer, const Arguments &arguments)
  {
    if (layer + 1 < target)
      return split_by_layer(region, layer, arguments, 0);
    Indices all(arguments.size());
    std::iota(all.begin(), all.end(), 0);
    for (unsigned int j = 0; j < layers[target].n_outputs(); ++j)
      follow_neuron(region, arguments, j, {{}, layers[target].biases[j]}, all);
  }

  /** Neurons before `next` do not break in the region. */
  void split_by_layer(const Polytope &region, const unsigned int layer, const Arguments &arguments,
                      std::size_t next)
  {
    if (gives_up())
      return;
    for (; next < arguments.size(); ++next)
      if (const auto [least, greatest] = region.range(arguments[next]); least < 0 && greatest > 0) {
        split_by_layer(region.positive_part(arguments[next]), layer, arguments, next + 1);
        return split_by_layer(region.positive_part(negated(arguments[next])), layer, arguments, next + 1);
      }

    const Layer &following = layers[layer + 1];
    Arguments inner(following.n_outputs());
    for (std::size_t j = 0; j < inner.size(); ++j)
      inner[j].offset = following.biases[j];
    for (std::size_t k = 0; k < arguments.size(); ++k)
      if (const auto [least, greatest] = region.range(arguments[k]); least + greatest > 0)
        for (std::size_t j = 0; j < inner.size(); ++j)
          inner[j].add(following.weights[j * arguments.size() + k], arguments[k]);
    descend(region, layer + 1, inner);
  }

  /** `known` sums the inputs that are on throughout. Regions are dropped once bounds show no zero in them. */
  void follow_neuron(const Polytope &region, const Arguments &inputs, const unsigned int neuron,
                     AffineFunction known, const Indices &candidates)
  {
    if (region.faces.empty() || gives_up())
      return;
    const double *weights = &layers[target].weights[neuron * inputs.size()];
    Indices undecided;
    double below = 0, above = 0, widest = 0;
    for (const unsigned int k : candidates) {
      if (weights[k] == 0)
        continue;
      const auto [least, greatest] = region.range(inputs[k]);
      if (least >= 0)
        known.add(weights[k], inputs[k]);
      else if (greatest > 0) {
        (weights[k] > 0 ? above : below) += weights[k] * greatest;
        undecided.push_back(k);
        // The input that breaks most deeply goes last, and is split first.
        if (const double depth = std::abs(weights[k]) * std::min(greatest, -least); depth >= widest)
          widest = depth;
        else
          std::swap(undecided.back(), undecided[undecided.size() - 2]);
      }
    }
    if (const auto [least, greatest] = region.range(known); least + below > 0 || greatest + above < 0)
      return;
    if (undecided.empty())
      return emit(region, known, neuron);

    const unsigned int k = undecided.back();
    undecided.pop_back();
    follow_neuron(region.positive_part(negated(inputs[k])), inputs, neuron, known, undecided);
    known.add(weights[k], inputs[k]);
    follow_neuron(region.positive_part(inputs[k]), inputs, neuron, known, undecided);
  }

  const std::vector<Layer> &layers;
  std::size_t most_pieces;
  const Deadline &deadline;
  BreakingHyperplanes &result;
  unsigned int target = 0;
  std::size_t regions = 0;
};
} // namespace

BreakingHyperplanes find_breaking_hyperplanes(const Network &network, const std::vector<Polytope> &cells,
                                              const std::size_t most_pieces, const Deadline &deadline)
{
  BreakingHyperplanes result;
  Search search(network, most_pieces, deadline, result);
  for (unsigned int layer = 0; layer + 1 < network.layers().size(); ++layer)
    for (const Polytope &cell : cells)
      search.run(cell, layer);
  return result;
}
} // namespace lsnn
