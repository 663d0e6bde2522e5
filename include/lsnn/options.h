#pragma once

#include <lsnn/network.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace lsnn
{
/** How the network is trained. */
enum class Strategy {
  adaptive, ///< Grows a network until Options::tolerance is met.
  classic   ///< The published scheme: a fixed network and a fixed schedule.
};

/** Whether a mesh stays uniform or follows an indicator. */
enum class Refinement { adaptive, uniform };

/** The rule applied in each cell of the classic integration grid. */
enum class QuadratureRule { midpoint, trapezoidal, simpson, gauss };

/** What stands for \f$\beta\cdot\nabla v + \gamma v - f\f$ in the functional. */
enum class Operator {
  difference,     ///< The backward difference along \f$\beta(x)\f$.
  characteristic, ///< The equation integrated along the streamline.
  pointwise       ///< The derivative at the point, as physics-informed networks take it. It misses jumps.
};

/** How the inflow values enter the functional. */
enum class Inflow {
  penalty,         ///< \f$\int_{\Gamma_-} |\beta\cdot n| (v-g)^2\f$ is added.
  through_operator ///< Steps that start near the inflow boundary end on it, and use \f$g\f$ there.
};

/** The optimiser of the classic strategy's main run. Restarts always use Adam. */
enum class Optimizer { adam, lbfgs };

/** The arithmetic of the training kernel. */
enum class Precision { single_precision, double_precision };

/** The published scheme. Lengths are in the domain's units. */
struct ClassicOptions {
  double mesh_size = 0.01;                               ///< Cell size \f$h\f$ of the integration grid.
  double difference_step = 0.0025;                       ///< Length \f$\rho\f$ of the operator's step.
  QuadratureRule quadrature = QuadratureRule::midpoint;  ///< The rule in each grid cell.
  unsigned int gauss_points = 2;                         ///< Points per direction of the Gauss rule.
  Operator differential_operator = Operator::difference; ///< The discrete operator.
  Inflow inflow = Inflow::penalty;                       ///< The treatment of the inflow values.
  Refinement refinement = Refinement::uniform;           ///< Whether the partition adapts in training.
  unsigned int refinement_interval = 20000;              ///< Iterations between adaptations.
  unsigned int restarts = 10;                            ///< Short runs, of which the best goes on.
  unsigned int restart_iterations = 5000;                ///< The length of each short run.
  unsigned int iterations = 200000;                      ///< The length of the main run.
  double learning_rate = 0.004;                          ///< Adam's first step size.
  unsigned int halving_interval = 50000;                 ///< Iterations between its halvings; 0: never.
  Optimizer optimizer = Optimizer::adam;                 ///< The optimiser of the main run.
  Precision precision = Precision::single_precision;     ///< Results are always measured in double.
  /** Moves each midpoint to a random place in its cell, anew as training goes on. No ramp can then hide. */
  bool jitter = false;
  double inflow_weight = 1; ///< The factor of the penalty. A larger one gives sharper ramps.
};

/** The default scheme. It needs no tuning. */
struct AdaptiveOptions {
  double step =
      0; ///< The characteristic step, as a share of the domain's longest side; 0: from the streamlines.
  double budget = 1; ///< Multiplies the work after which a run gives up on its tolerance.
  /**
   * 0: as many as are needed. 1: one network of two or three hidden layers, as with Options::hidden_layers.
   */
  unsigned int maximum_blocks = 0;
  unsigned int least_rounds = 0; ///< Rounds to train even if Options::initial_network meets the tolerance.
  /**
   * The highest degree of the blocks' polynomials, from 1 to 5. With 1 the result is a plain ReLU network.
   * 0: 5 for a tolerance up to 0.001, or once a few hundred blocks do not suffice, and 1 until then.
   */
  unsigned int degree = 0;
};

/** Everything about a solve that is not the problem. */
struct Options {
  double tolerance = 0.02; ///< Relative \f$L^2\f$ error at which to stop; 0: use the whole budget.
  double time_limit = 0;   ///< Seconds; 0: none.
  std::uint64_t seed = 0;  ///< The same seed gives the same bits; with one network, on as many ranks.

  Strategy strategy = Strategy::adaptive;  ///< How the network is trained.
  std::vector<unsigned int> hidden_layers; ///< The network's widths; empty: chosen by the solver.
  std::optional<Network> initial_network;  ///< A network to start from.
  AdaptiveOptions adaptive;                ///< Used by Strategy::adaptive.
  ClassicOptions classic;                  ///< Used by Strategy::classic.

  /**
   * On each rank. 0: every core if the communicator has one rank, and else one. It is always one if the
   * problem has functions of the caller's, unless Problem::thread_safe is set.
   */
  unsigned int threads = 0;

  double quantity_tolerance = 0; ///< Relative, for the quantities and the diagnostics; 0: `tolerance`.
  bool diagnostics = false;      ///< Whether to fill Summary::diagnostics.
};
} // namespace lsnn
