#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

namespace lsnn
{
/** The affine map \f$x \mapsto Wx + b\f$. */
struct Layer {
  /** \f$W\f$, row after row: neuron `i` owns the `n_inputs()` entries from `i * n_inputs()`. */
  std::vector<double> weights;
  /** \f$b\f$, one entry for each neuron. */
  std::vector<double> biases;

  /** The number of neurons. */
  std::size_t n_outputs() const { return biases.size(); }
  /** The number of values that each neuron reads. */
  std::size_t n_inputs() const { return biases.empty() ? 0 : weights.size() / biases.size(); }
};

class BlockLayers;

/**
 * A scalar function of 2 or 3 coordinates: affine layers, with ReLU after all but the last.
 *
 * The adaptive strategy gives a narrow, deep one, with three layers for each of its blocks. That layout is
 * recognised, and then a point costs only what its own block does.
 */
class Network
{
public:
  /** @throws InputError unless the layers fit together, are finite and end in one output. */
  explicit Network(std::vector<Layer> layers);

  /** All layers, the output layer last. */
  const std::vector<Layer> &layers() const { return all_layers; }
  /** The number of coordinates. */
  unsigned int dimension() const;
  /** The widths of the hidden layers. */
  std::vector<unsigned int> hidden_layers() const;

  /** The number of weights and biases. */
  std::size_t n_parameters() const;
  /** Layer after layer, first the weights and then the biases. */
  std::vector<double> parameters() const;
  /** The inverse of parameters(). @throws InputError if the count is wrong or a value is not finite. */
  void set_parameters(const std::vector<double> &parameters);

  /** The values at points whose coordinates follow each other: \f$x_0, y_0, x_1, y_1, \dots\f$ */
  std::vector<double> values(const std::vector<double> &coordinates) const;
  /** The gradients, laid out like the coordinates. A neuron exactly at its break counts as off. */
  std::vector<double> gradients(const std::vector<double> &coordinates) const;

private:
  friend class BlockLayers;
  void find_blocks();

  std::vector<Layer> all_layers;
  std::shared_ptr<const BlockLayers> blocks;
};

/** Reads a network.json. @throws InputError naming the file and the cause. */
Network read_network(const std::string &path);

/** Writes a network.json, replacing an existing file only by a complete one. */
void write_network(const Network &network, const std::string &path);
} // namespace lsnn
