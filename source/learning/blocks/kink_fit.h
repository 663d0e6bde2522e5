#pragma once

#include "base/random.h"
#include "network/gated_network.h"

namespace lsnn
{
/**
 * The weighted least-squares problem $\sum_i w_i (\sum_h m_{hi}\,head_h(x_i) - y_i)^2$ for a few heads, each
 * of which counts where its mask $m_h$ is 1.
 */
struct KinkProblem {
  /** The coordinates that the heads may read. */
  std::vector<unsigned int> axes;
  std::vector<Vertex> points;
  std::vector<double> weights, targets;
  /** The first is 1 everywhere. */
  std::vector<std::vector<double>> masks;
  /** Only so many heads have a polynomial part, of at most this degree, in so many coordinates. */
  std::size_t n_affine = 1;
  unsigned int degree = 1, dimension = 2;

  double goal = 0;
  std::size_t most_kinks = 0;
  /** Whether to stop once `most_kinks` seem too few for the goal. */
  bool gives_up = true;
  /** If not, only the linear variables are solved for. */
  bool changes_kinks = true;
  /** Likely normals of kinks. */
  std::vector<Vertex> directions;
};

struct KinkFit {
  std::vector<Head> heads;
  /** As it is to be expected at new points. */
  double loss = 0;
};

/**
 * Starts from the planes of some kinks, one list for each head, and until the goal is met:
 * 1. drops the kinks that the others can stand in for;
 * 2. proposes kinks through points of large residual, and takes the best few by stepwise regression;
 * 3. moves all kinks by damped Gauss-Newton steps.
 * If the problem allows a higher degree, polynomials without kinks are tried first, and with them last.
 */
KinkFit fit_kinks(const KinkProblem &problem, std::vector<Head> start, Random random);
} // namespace lsnn
