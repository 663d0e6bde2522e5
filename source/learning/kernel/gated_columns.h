#pragma once

#include "network/gated_network.h"

#include <cmath>

namespace lsnn
{
/** A direction in which a GatedNetwork can change, which is a column of the residuals' Jacobian. */
struct Column {
  enum class Kind {
    affine,  ///< adds `function` to the head
    relu,    ///< adds relu(plane) to the head: a kink's weight, or a kink that is not there yet
    one_side ///< adds `function` to the head where the plane is positive: moves a kink
  };

  Kind kind;
  std::size_t head;
  AffineFunction plane, function;
  /** The present coefficient of this change in the head. */
  double coefficient = 0;
};

/** The columns of one linearisation. */
struct Columns {
  std::vector<Column> changes;
  /** Proposed gates, by their levels as in GatedNetwork::add_gate(). Their columns come last. */
  std::vector<Head> new_gates;

  std::size_t size() const { return changes.size() + new_gates.size(); }
};
} // namespace lsnn
