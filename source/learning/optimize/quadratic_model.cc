#include "optimize/quadratic_model.h"

#include "base/assertion.h"
#include "kernel/lapack.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
/** Keeps columns that depend on each other above the rounding of their products. */
constexpr double relative_ridge = 1e-11;
/** Gives a column of zeros a positive pivot even without damping, so that its step is 0. */
constexpr double absolute_ridge = 1e-200;

double damped(const double diagonal, const double damping)
{
  return diagonal * (1 + relative_ridge) + damping + absolute_ridge;
}
} // namespace

std::optional<std::vector<double>> QuadraticModel::minimizer(const std::vector<double> &damping) const
{
  LSNN_ASSERT(damping.size() == n, "each variable has a damping term");
  std::vector<double> step =
      team().from_first(team().rank() == 0 ? solve_by_cholesky(damping) : std::vector<double>());
  if (step.size() != n)
    return std::nullopt;
  return step;
}

std::vector<double> QuadraticModel::solve_by_cholesky(const std::vector<double> &damping) const
{
  std::vector<double> matrix(n * n), step(n);
  for (std::size_t i = 0; i < n; ++i) {
    std::copy_n(&products[i * (i + 1) / 2], i, &matrix[i * n]);
    matrix[i * n + i] = damped((*this)(i, i), damping[i]);
    step[i] = -(*this)(n, i);
  }
  const int size = static_cast<int>(n), one = 1;
  int info = 0;
  dposv_("U", &size, &one, matrix.data(), &size, step.data(), &size, &info);
  if (info != 0 || !std::all_of(step.begin(), step.end(), [](const double s) { return std::isfinite(s); }))
    return {};
  return step;
}

StepwiseRegression::StepwiseRegression(const QuadraticModel &model, const std::vector<double> &damping,
                                       const std::size_t n_free)
    : n(model.size()), matrix((n + 1) * (n + 1)), held(n, 0.)
{
  LSNN_ASSERT(damping.size() == n && n_free <= n, "the damping and the free variables are the model's");
  const auto load = [&] {
    for (std::size_t i = 0; i <= n; ++i)
      for (std::size_t j = 0; j <= n; ++j)
        matrix[i * (n + 1) + j] = i == j && i < n ? damped(model(i, i), damping[i]) : model(i, j);
  };
  load();
  if (model.team().rank() == 0 && !try_block_sweep(n_free))
    matrix.clear();
  matrix = model.team().from_first(matrix);
  if (!matrix.empty()) {
    std::fill_n(held.begin(), n_free, std::nullopt);
    return;
  }
  matrix.resize((n + 1) * (n + 1));
  load();
  for (std::size_t i = 0; i < n_free; ++i)
    release(i);
}

// The blocks [A B; B' C] become [-inverse(A) inverse(A) B; ... C - B' inverse(A) B].
bool StepwiseRegression::try_block_sweep(const std::size_t count)
{
  const int size = static_cast<int>(count), stride = static_cast<int>(n + 1), rest = stride - size;
  double *const a = matrix.data(), *const b = a + count * (n + 1), *const c = b + count;
  const double one = 1, minus_one = -1;
  int info = 0;
  dpotrf_("U", &size, a, &stride, &info);
  if (info != 0)
    return false;
  dtrsm_("L", "U", "T", "N", &size, &rest, &one, a, &stride, b, &stride);
  dsyrk_("U", "T", &rest, &size, &minus_one, b, &stride, &one, c, &stride);
  dtrsm_("L", "U", "N", "N", &size, &rest, &one, a, &stride, b, &stride);
  dpotri_("U", &size, a, &stride, &info);

  for (std::size_t i = 0; i <= n; ++i)
    for (std::size_t j = 0; j <= i; ++j)
      matrix[j * (n + 1) + i] = matrix[i * (n + 1) + j] *= i < count ? -1 : 1;
  return true;
}

void StepwiseRegression::sweep(const std::size_t k)
{
  const std::vector<double> pivot_row(&matrix[k * (n + 1)], &matrix[k * (n + 1)] + n + 1);
  const double pivot = pivot_row[k], sign = held[k] ? 1 : -1;
  for (std::size_t i = 0; i <= n; ++i) {
    double *const row = &matrix[i * (n + 1)];
    if (const double factor = pivot_row[i] / pivot; factor != 0)
      for (std::size_t j = 0; j <= n; ++j)
        row[j] -= factor * pivot_row[j];
  }
  for (std::size_t i = 0; i <= n; ++i)
    matrix[i * (n + 1) + k] = matrix[k * (n + 1) + i] = sign * pivot_row[i] / pivot;
  matrix[k * (n + 1) + k] = -1 / pivot;
}

double StepwiseRegression::gain(const std::size_t i) const
{
  return held[i] && at(i, i) > 0 ? at(i, n) * at(i, n) / at(i, i) : 0;
}

double StepwiseRegression::gain(const std::size_t i, const std::size_t j) const
{
  if (!held[i] || !held[j] || !(at(i, i) > 0))
    return 0;
  const double factor = at(i, j) / at(i, i), rest = at(j, j) - factor * at(i, j);
  return gain(i) + (rest > 0 ? std::pow(at(j, n) - factor * at(i, n), 2) / rest : 0);
}

void StepwiseRegression::release(const std::size_t i)
{
  if (!(at(i, i) > 0))
    return;
  sweep(i);
  held[i].reset();
}

double StepwiseRegression::cost(const std::size_t i, const double value) const
{
  return held[i] ? HUGE_VAL : std::pow(value + at(i, n), 2) / std::abs(at(i, i));
}

void StepwiseRegression::hold(const std::size_t k, const double value)
{
  if (!held[k])
    sweep(k);
  held[k] = value;
  // Holding the variable at this value adds that multiple of its column to the residual.
  matrix.back() += value * (2 * at(k, n) + value * at(k, k));
  for (std::size_t i = 0; i < n; ++i)
    matrix[n * (n + 1) + i] = matrix[i * (n + 1) + n] += value * at(i, k);
}

std::vector<double> StepwiseRegression::step() const
{
  std::vector<double> result(n);
  for (std::size_t i = 0; i < n; ++i)
    result[i] = held[i].value_or(-at(i, n));
  return result;
}
} // namespace lsnn
