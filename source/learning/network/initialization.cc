#include "network/initialization.h"

#include <algorithm>
#include <numeric>

namespace lsnn
{
namespace
{
/** The outputs of hidden layers at a random point. */
std::vector<double> random_activations(const unsigned int dimension, const std::vector<Layer> &layers,
                                       Random &random)
{
  // The point keeps clear of the frame's faces, so that a break through it cuts off more than a sliver.
  constexpr double reach = 0.8;
  std::vector<double> values(dimension);
  for (double &value : values)
    value = random.uniform(-reach, reach);
  for (const Layer &layer : layers) {
    std::vector<double> next(layer.n_outputs());
    for (std::size_t j = 0; j < next.size(); ++j)
      next[j] = std::max(0., std::inner_product(values.begin(), values.end(),
                                                &layer.weights[j * values.size()], layer.biases[j]));
    values = std::move(next);
  }
  return values;
}
} // namespace

Network random_network(const unsigned int dimension, const std::vector<unsigned int> &hidden_layers,
                       Random random)
{
  // Neurons of a wide layer share break points, so that the cost stays linear in the network's size.
  constexpr unsigned int most_points = 128;

  std::vector<Layer> layers;
  unsigned int n_inputs = dimension;
  const auto append_row = [&](Layer &layer) {
    for (unsigned int k = 0; k < n_inputs; ++k)
      layer.weights.push_back(random.normal() / std::sqrt(n_inputs));
    return &layer.weights[layer.weights.size() - n_inputs];
  };

  for (const unsigned int width : hidden_layers) {
    Layer layer;
    std::vector<double> point;
    for (unsigned int j = 0; j < width; ++j) {
      if (j < most_points || layers.empty() || j % (width / most_points) == 0)
        point = random_activations(dimension, layers, random);
      layer.biases.push_back(-std::inner_product(point.begin(), point.end(), append_row(layer), 0.));
    }
    layers.push_back(std::move(layer));
    n_inputs = width;
  }

  Layer output{{}, {0}};
  append_row(output);
  layers.push_back(std::move(output));
  return Network(std::move(layers));
}
} // namespace lsnn
