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
  /** Whether all numbers are the same. */
  bool operator==(const Layer &other) const { return weights == other.weights && biases == other.biases; }
};

struct BlockNetwork;
class SupportIndex;

/**
 * A scalar function of 2 or 3 coordinates: affine layers, with ReLU after all but the last.
 *
 * The adaptive strategy gives one that is made of blocks, and a point costs only what its own block does.
 * While degree() is 1, it also has layers, three for each block. With a higher degree it has none.
 */
class Network
{
public:
  /** @throws InputError unless the layers fit together, are finite and end in one output. */
  explicit Network(std::vector<Layer> layers);

  /** The number of coordinates. */
  unsigned int dimension() const;
  /** The number of weights and biases: of the layers, or of the blocks if it has none. */
  std::size_t n_parameters() const;
  /** The highest degree of the polynomials in its blocks. It is 1 for a plain ReLU network. */
  unsigned int degree() const;
  /** All layers, the output layer last. @throws InputError if degree() is above 1, as do the next three. */
  const std::vector<Layer> &layers() const;

  /** The widths of the hidden layers. */
  std::vector<unsigned int> hidden_layers() const;

  /** Layer after layer, first the weights and then the biases. */
  std::vector<double> parameters() const;
  /** The inverse of parameters(). @throws InputError if the count is wrong or a value is not finite. */
  void set_parameters(const std::vector<double> &parameters);

  /** The values at points whose coordinates follow each other: \f$x_0, y_0, x_1, y_1, \dots\f$ */
  std::vector<double> values(const std::vector<double> &coordinates) const;
  /** The gradients, laid out like the coordinates. A neuron exactly at its break counts as off. */
  std::vector<double> gradients(const std::vector<double> &coordinates) const;

  /**
   * For each point, whether the network stands for a solution there: in the domain that it was solved on, and
   * where something arrives. A network that was made or stored without a domain covers every point.
   */
  std::vector<bool> covers(const std::vector<double> &coordinates) const;

  /** What covers() goes by, or null. It is opaque, and serves to hand a domain on to another network. */
  const std::shared_ptr<const SupportIndex> &support() const { return support_index; }
  /** Replaces that. */
  void set_support(std::shared_ptr<const SupportIndex> support) { support_index = std::move(support); }

private:
  friend struct BlockNetwork;
  Network() = default;
  void find_blocks();

  std::vector<Layer> all_layers;
  std::shared_ptr<const BlockNetwork> blocks;
  std::shared_ptr<const SupportIndex> support_index;
};

/** Reads a network.json. @throws InputError naming the file and the cause. */
Network read_network(const std::string &path);

/** Writes a network.json, replacing an existing file only by a complete one. */
void write_network(const Network &network, const std::string &path);
} // namespace lsnn
