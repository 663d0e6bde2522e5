#pragma once

#include "base/random.h"

#include <lsnn/network.h>

namespace lsnn
{
/**
 * A random network on [-1,1]^d in which every hidden neuron breaks at a random point of that box. The usual
 * random biases leave many neurons of a small network dead or linear, and training rarely recovers.
 */
Network random_network(unsigned int dimension, const std::vector<unsigned int> &hidden_layers, Random random);
} // namespace lsnn
