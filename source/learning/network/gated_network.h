#pragma once

#include "network/curved_terms.h"

#include <lsnn/network.h>

#include <optional>

namespace lsnn
{
/** weight * relu(plane(x)), where the plane's slope has length 1. One neuron of the first layer. */
struct Kink {
  AffineFunction plane;
  double weight = 0;
};

/** A network with one hidden layer and a direct part, which is affine or a polynomial. */
struct Head {
  AffineFunction affine;
  std::vector<Kink> kinks;
  CurvedTerms curved{};

  double operator()(const Vertex &x) const;
  Vertex gradient(const Vertex &x) const;
  void scale(double factor);
  void add(double factor, const Head &other);
};

struct Bounds {
  double lower, upper;

  double clamp(const double value) const { return value < lower ? lower : value > upper ? upper : value; }
};

/**
 * A two-hidden-layer ReLU network on [-1,1]^d, in the form in which the adaptive strategy trains it:
 *
 *   v = base + sum over gates of  lower + relu(selector + s/2) - relu(selector - s/2),   s = upper - lower.
 *
 * A gate equals `lower` where its selector is negative and `upper` where it is positive, with a monotone ramp
 * of width |s| / |grad selector| between them. So a jump can be as thin as wanted, and of varying height, and
 * cannot overshoot. Each neuron of the first layer feeds one head only.
 */
struct GatedNetwork {
  enum Role : unsigned int { selector, lower, upper };

  unsigned int dimension = 2;
  /** The base, then the three heads of each gate. */
  std::vector<Head> heads = std::vector<Head>(1);

  static std::size_t index(const std::size_t gate, const Role role) { return 1 + 3 * gate + role; }
  static bool is_selector(const std::size_t head) { return head % 3 == 1; }

  std::size_t n_gates() const { return heads.size() / 3; }
  std::size_t n_kinks() const;
  /** The highest of its heads. Above 1 it is no plain ReLU network. */
  unsigned int degree() const;
  double operator()(const Vertex &x) const;
  Vertex gradient(const Vertex &x) const;

  /** Adds height * (0 to 1), rising while `level` goes from -1/2 to 1/2. */
  void add_gate(Head level, double height);
  void remove_gate(std::size_t gate);

  /**
   * The same function as a plain network. If `widths` are given, it is padded to them with neurons that do
   * nothing, and further layers pass the result on. `bounds` take two neurons of a third hidden layer.
   */
  Network to_plain(const std::vector<unsigned int> &widths = {},
                   const std::optional<Bounds> &bounds = {}) const;
  /**
   * The same function on [-1,1]^d, without its bounds. Fails for more than two hidden layers that compute.
   */
  static std::optional<GatedNetwork> from_plain(const Network &network);
};

/** How far a GatedNetwork may grow. */
struct Capacity {
  std::size_t kinks;
  std::size_t gates;

  /** What to_plain() can fit into these widths, of which the first must be at least `dimension`. */
  static Capacity of_widths(unsigned int dimension, const std::vector<unsigned int> &widths);
};
} // namespace lsnn
