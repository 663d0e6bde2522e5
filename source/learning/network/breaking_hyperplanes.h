#pragma once

#include "base/deadline.h"
#include "geometry/polytope.h"

#include <lsnn/network.h>

namespace lsnn
{
/** A flat piece of the set on which a hidden neuron's argument is zero. */
struct BreakingPiece {
  Ring corners;
  unsigned int layer; ///< from 1
  unsigned int neuron;
};

struct BreakingHyperplanes {
  std::vector<BreakingPiece> pieces;
  /** False if the network has so many linear regions that the search gave up. Earlier layers come first. */
  bool complete = true;
};

/** The exact breaking hyperplanes of every hidden layer within convex cells. */
BreakingHyperplanes find_breaking_hyperplanes(const Network &network, const std::vector<Polytope> &cells,
                                              std::size_t most_pieces, const Deadline &deadline = Deadline());
} // namespace lsnn
