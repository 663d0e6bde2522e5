#pragma once

#include "base/random.h"
#include "geometry/box.h"
#include "network/gated_network.h"

#include <optional>

namespace lsnn
{
/** A box of the frame with a small network of its own. */
struct Block {
  Box box;
  /**
   * The network reads local coordinates, in which the box is $[-1,1]^d$. The block's value is `range.lower +
   * (range.upper - range.lower) * clamp(network, 0, 1)`.
   */
  GatedNetwork network;
  /** The range of the right-hand sides that the block was fitted to. None of its values lies outside. */
  Bounds range{0, 0};

  /** The integral of the squared residual over the box, as its last sample showed it. */
  double loss = 0;
  /** The length of the streamline that leads to the box. Negative until that is traced. */
  double age = -1;
  /** The factor by which the squared error of the domain grows with the block's. */
  double importance = 1;
  /** The block's place in the order of a sweep, and the number of the last sweep that finished it. */
  unsigned int wave = 0, sweep = 0;
  /** Whether some of its rows had no right-hand side. No row may end in such a block. */
  bool has_gaps = false;

  /**
   * Points of the frame at which something was seen that few lines may miss: the block's extremes, or an
   * error that showed here or downstream.
   */
  std::vector<Vertex> landmarks;

  /** Adds a landmark, and drops the oldest if the list is full. */
  void add_landmark(const Vertex &x);
  /** Random numbers that depend on the box alone, and not on the block's index or its rank. */
  Random stream_of(Random random) const;

  Vertex to_local(const Vertex &x) const;
  Vertex to_frame(const Vertex &local) const;
  double at_local(const Vertex &local) const;
  double operator()(const Vertex &x) const { return at_local(to_local(x)); }

  /** By the frame's coordinates. */
  Vertex gradient(const Vertex &x) const;

  /** Leaves the values between these bounds as they are. */
  void clamp_to(const Bounds &bounds) { set_range({bounds.clamp(range.lower), bounds.clamp(range.upper)}); }
  /** Moves the clamp, and leaves the function under it as it is. */
  void set_range(const Bounds &bounds);
  /** The same function on one half of the box. */
  Block half(unsigned int axis, bool upper, std::optional<double> cut = {}) const;
  /** The weights and biases that training sets. */
  std::size_t n_weights() const;

  /** As numbers, to be sent to other ranks. */
  void pack(std::vector<double> &numbers) const;
  static Block unpack(const double *&numbers);
};
} // namespace lsnn
