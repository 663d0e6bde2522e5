#pragma once

#include "base/team.h"

#include <optional>
#include <vector>

namespace lsnn
{
/**
 * $\|r + Js\|^2$ as a function of the step s, held as the packed lower triangle of $[J\ r]^T [J\ r]$.
 *
 * LAPACK rounds differently on different processors, and members of a team that got different steps would
 * go on to different collective calls. So only the first member factorises, and tells the others.
 */
class QuadraticModel
{
public:
  QuadraticModel(const std::size_t n, std::vector<double> products, const Team &team = Team::alone())
      : n(n), products(std::move(products)), holders(&team)
  {
  }

  const Team &team() const { return *holders; }

  std::size_t size() const { return n; }
  /** Index size() stands for the residual. */
  double operator()(const std::size_t i, const std::size_t j) const
  {
    return i >= j ? products[i * (i + 1) / 2 + j] : products[j * (j + 1) / 2 + i];
  }
  /** For i >= j. */
  double &entry(const std::size_t i, const std::size_t j) { return products[i * (i + 1) / 2 + j]; }
  double loss() const { return products.back(); }

  /** The step that minimises the model plus $\sum_i damping_i s_i^2$, unless rounding defeats Cholesky. */
  std::optional<std::vector<double>> minimizer(const std::vector<double> &damping) const;

private:
  /** Empty if it fails. */
  std::vector<double> solve_by_cholesky(const std::vector<double> &damping) const;

  std::size_t n;
  std::vector<double> products;
  const Team *holders;
};

/**
 * Stepwise regression on a damped QuadraticModel, by the sweep operator. Each variable is either free, and
 * then optimal, or held at a value. Let M be [J r]^T [J r] with the damping on its diagonal, F the free
 * variables, and H the held ones and the residual. The class stores
 *
 *   [ -inverse(M_FF)        inverse(M_FF) M_FH             ]
 *   [ M_HF inverse(M_FF)    M_HH - M_HF inverse(M_FF) M_FH ].
 *
 * Its last entry is the least loss, and its last column holds minus the free variables' optimal values. A
 * sweep is one Gauss-Jordan step, which moves a variable between F and H. So every question costs O(1), and
 * every change O(n^2).
 */
class StepwiseRegression
{
public:
  /** The first `n_free` variables start free, and the others held at 0. */
  StepwiseRegression(const QuadraticModel &model, const std::vector<double> &damping, std::size_t n_free);

  /** By how much freeing a held variable would lower the loss. */
  double gain(std::size_t i) const;
  /** The same for freeing both. */
  double gain(std::size_t i, std::size_t j) const;
  /** Frees a held variable, unless rounding has left it no positive pivot. */
  void release(std::size_t i);

  /** By how much holding a free variable at this value would raise the loss. */
  double cost(std::size_t i, double value) const;
  void hold(std::size_t i, double value);

  double loss() const { return at(n, n); }
  std::vector<double> step() const;

private:
  double at(const std::size_t i, const std::size_t j) const { return matrix[i * (n + 1) + j]; }
  void sweep(std::size_t i);
  /** Sweeps the first `count` variables at once. If rounding defeats Cholesky, the matrix is spoilt. */
  bool try_block_sweep(std::size_t count);

  std::size_t n;
  std::vector<double> matrix;
  std::vector<std::optional<double>> held;
};
} // namespace lsnn
