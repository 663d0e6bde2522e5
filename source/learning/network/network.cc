#include <lsnn/input_error.h>
#include <lsnn/network.h>

#include "base/format.h"
#include "base/limits.h"
#include "base/threads.h"
#include "base/vectorised.h"
#include "network/block_layers.h"
#include "network/support.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace lsnn
{
namespace
{
bool all_finite(const std::vector<double> &values)
{
  return std::all_of(values.begin(), values.end(), [](const double v) { return std::isfinite(v); });
}

/** So many evaluations of a block are worth waking a thread. */
constexpr std::size_t points_per_task = 1024;

/** One neuron's values at a few points, which the compiler vectorises. */
constexpr std::size_t batch = 16;
using Lanes = std::array<double, batch>;
using Activations = std::vector<std::vector<Lanes>>;

/** Multiplies the inputs by a matrix of weights. With its strides swapped, that is the transpose. */
LSNN_VECTORISED void multiply(const double *const weights, const std::size_t row_stride,
                              const std::size_t column_stride, const std::vector<Lanes> &inputs,
                              std::vector<Lanes> &outputs)
{
  for (std::size_t j = 0; j < outputs.size(); ++j) {
    Lanes sum{};
    for (std::size_t k = 0; k < inputs.size(); ++k)
      if (const double weight = weights[j * row_stride + k * column_stride]; weight != 0)
        for (std::size_t p = 0; p < batch; ++p)
          sum[p] += weight * inputs[k][p];
    outputs[j] = sum;
  }
}

std::size_t count_points(const std::vector<double> &coordinates, const std::size_t dim)
{
  if (coordinates.size() % dim != 0)
    throw InputError(format("the network takes %zu coordinates for each point", dim));
  return coordinates.size() / dim;
}

/** Calls `use(first, n, activations)` for each batch; activations[l] is the input of layer l. */
template <typename Use>
void for_each_batch(const Network &network, const std::vector<double> &coordinates, const Use &use)
{
  const std::vector<Layer> &layers = network.layers();
  const std::size_t dim = network.dimension();
  Activations activations(1, std::vector<Lanes>(dim));
  for (const Layer &layer : layers)
    activations.emplace_back(layer.n_outputs());

  const std::size_t n_points = count_points(coordinates, dim);
  for (std::size_t first = 0; first < n_points; first += batch) {
    const std::size_t n = std::min(batch, n_points - first);
    for (std::size_t p = 0; p < n; ++p)
      for (std::size_t d = 0; d < dim; ++d)
        activations[0][d][p] = coordinates[(first + p) * dim + d];

    for (std::size_t l = 0; l < layers.size(); ++l) {
      multiply(layers[l].weights.data(), layers[l].n_inputs(), 1, activations[l], activations[l + 1]);
      for (std::size_t j = 0; j < layers[l].n_outputs(); ++j)
        for (double &value : activations[l + 1][j]) {
          value += layers[l].biases[j];
          value = value < 0 && l + 1 < layers.size() ? 0 : value;
        }
    }
    use(first, n, activations);
  }
}
} // namespace

Network::Network(std::vector<Layer> layers) : all_layers(std::move(layers))
{
  if (all_layers.empty())
    throw InputError("a network needs at least one layer");
  if (all_layers.size() > limits::network_layers + 1 || n_parameters() > limits::network_parameters)
    throw InputError(format("a network may have at most %zu hidden layers and %zu weights and biases",
                            limits::network_layers, limits::network_parameters));
  for (std::size_t l = 0; l < all_layers.size(); ++l) {
    const Layer &layer = all_layers[l];
    if (layer.weights.empty() || layer.weights.size() != layer.n_inputs() * layer.n_outputs())
      throw InputError(format("layer %zu needs one bias and one row of weights for each neuron", l + 1));
    if (l > 0 && layer.n_inputs() != all_layers[l - 1].n_outputs())
      throw InputError(format("layer %zu reads %zu values, but the layer before it has %zu neurons", l + 1,
                              layer.n_inputs(), all_layers[l - 1].n_outputs()));
    if (!all_finite(layer.weights) || !all_finite(layer.biases))
      throw InputError(format("layer %zu holds a number that is not finite", l + 1));
  }
  if (dimension() != 2 && dimension() != 3)
    throw InputError(format("the first layer reads %u coordinates, not 2 or 3", dimension()));
  if (all_layers.back().n_outputs() != 1)
    throw InputError("the last layer must have exactly one neuron");
  find_blocks();
}

void Network::find_blocks()
{
  std::optional<BlockNetwork> found = import_layers(all_layers);
  blocks = found ? std::make_shared<const BlockNetwork>(std::move(*found)) : nullptr;
}

unsigned int Network::degree() const
{
  return all_layers.empty() ? blocks->degree() : 1;
}

const std::vector<Layer> &Network::layers() const
{
  if (all_layers.empty())
    throw InputError(
        format("this network has polynomials of degree %u, so it has no plain ReLU layers. To get "
               "those, solve with LSNN/Adaptive/Degree = 1.",
               degree()));
  return all_layers;
}

unsigned int Network::dimension() const
{
  return blocks ? blocks->dimension() : all_layers.front().n_inputs();
}

std::vector<unsigned int> Network::hidden_layers() const
{
  std::vector<unsigned int> widths;
  for (std::size_t l = 0; l + 1 < layers().size(); ++l)
    widths.push_back(all_layers[l].n_outputs());
  return widths;
}

std::size_t Network::n_parameters() const
{
  std::size_t n = 0;
  for (const Layer &layer : all_layers)
    n += layer.weights.size() + layer.biases.size();
  for (std::size_t i = 0; all_layers.empty() && i < blocks->tree.size(); ++i)
    n += blocks->tree[i].n_weights();
  return n;
}

std::vector<double> Network::parameters() const
{
  std::vector<double> flat;
  for (const Layer &layer : layers()) {
    flat.insert(flat.end(), layer.weights.begin(), layer.weights.end());
    flat.insert(flat.end(), layer.biases.begin(), layer.biases.end());
  }
  return flat;
}

void Network::set_parameters(const std::vector<double> &parameters)
{
  if (parameters.size() != this->parameters().size() || !all_finite(parameters))
    throw InputError(format("the network needs %zu finite parameters", n_parameters()));
  auto next = parameters.begin();
  for (Layer &layer : all_layers)
    for (std::vector<double> *part : {&layer.weights, &layer.biases})
      for (double &value : *part)
        value = *next++;
  find_blocks();
}

std::vector<double> Network::values(const std::vector<double> &coordinates) const
{
  std::vector<double> result(count_points(coordinates, dimension()));
  if (blocks) {
    const std::size_t dim = dimension();
    parallel_runs(result.size(), points_per_task, [&](const std::size_t first, const std::size_t count) {
      for (std::size_t i = first; i < first + count; ++i)
        result[i] = blocks->value(&coordinates[i * dim]);
    });
    return result;
  }
  for_each_batch(*this, coordinates, [&](const std::size_t first, const std::size_t n, const Activations &a) {
    std::copy_n(a.back()[0].begin(), n, &result[first]);
  });
  return result;
}

std::vector<bool> Network::covers(const std::vector<double> &coordinates) const
{
  const unsigned int d = dimension();
  std::vector<bool> result(coordinates.size() / d, true);
  for (std::size_t i = 0; support_index && i < result.size(); ++i)
    result[i] = support_index->covers(
        {coordinates[i * d], coordinates[i * d + 1], d == 3 ? coordinates[i * d + 2] : 0});
  return result;
}

std::vector<double> Network::gradients(const std::vector<double> &coordinates) const
{
  const std::size_t dim = dimension();
  std::vector<double> result(coordinates.size());
  if (blocks) {
    parallel_runs(count_points(coordinates, dim), points_per_task,
                  [&](const std::size_t first, const std::size_t count) {
                    for (std::size_t i = first; i < first + count; ++i)
                      std::copy_n(blocks->gradient(&coordinates[i * dim]).begin(), dim, &result[i * dim]);
                  });
    return result;
  }
  std::vector<Lanes> outer, inner;
  for_each_batch(*this, coordinates, [&](const std::size_t first, const std::size_t n, const Activations &a) {
    outer.resize(1);
    outer[0].fill(1);
    for (std::size_t l = all_layers.size(); l-- > 0;) {
      inner.resize(a[l].size());
      multiply(all_layers[l].weights.data(), 1, inner.size(), outer, inner);
      for (std::size_t k = 0; l > 0 && k < inner.size(); ++k)
        for (std::size_t p = 0; p < batch; ++p)
          inner[k][p] = a[l][k][p] > 0 ? inner[k][p] : 0;
      outer.swap(inner);
    }
    for (std::size_t p = 0; p < n; ++p)
      for (std::size_t d = 0; d < dim; ++d)
        result[(first + p) * dim + d] = outer[d][p];
  });
  return result;
}
} // namespace lsnn
