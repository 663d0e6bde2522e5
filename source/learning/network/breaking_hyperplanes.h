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

/**
 * The exact breaking hyperplanes of every hidden layer within convex cells. A neuron's argument is affine
 * wherever no earlier neuron breaks, so its zero set there is the section of a polytope by a plane.
 *
 * 1. split_by_layer() cuts a cell along the breaks of all earlier layers but the last.
 * 2. follow_neuron() cuts on along the breaks of one neuron's inputs, where bounds allow it a zero.
 * 3. emit() records the section of each region that is left.
 */
BreakingHyperplanes find_breaking_hyperplanes(const Network &network, const std::vector<Polytope> &cells,
                                              std::size_t most_pieces, const Deadline &deadline = Deadline());
} // namespace lsnn
