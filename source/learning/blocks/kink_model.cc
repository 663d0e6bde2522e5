#include "blocks/kink_model.h"

#include "base/assertion.h"
#include "base/vectorised.h"
#include "kernel/lapack.h"

#include <algorithm>
#include <numeric>

// A kink adds c relu(p(x)) to its head. The derivative of that by the weight c is relu(p(x)), and that by a
// motion q of the plane, which takes p to p + t q, is c step(p(x)) q(x). Each such function, at all points,
// is a column of the Jacobian J. With the residuals r, the product [J r]^T [J r] is the quadratic model.

namespace lsnn
{
namespace
{
using Coordinates = std::array<std::vector<double>, 3>;

enum class Shape { affine, relu, step };

/** `sum += factor * scale * shape(function(x))` at all points. */
LSNN_VECTORISED void add_shape(const Shape shape, const AffineFunction &function, const Coordinates &x,
                               const double *__restrict const scale, const double factor,
                               double *__restrict const sum)
{
  const double *__restrict const x0 = x[0].data(), *__restrict const x1 = x[1].data(),
                                 *__restrict const x2 = x[2].data();
  const double a = function.slope[0], b = function.slope[1], c = function.slope[2], offset = function.offset;
  const double floor = shape == Shape::affine ? -HUGE_VAL : 0;
  const std::size_t n = x[0].size();
  if (shape == Shape::step)
    for (std::size_t i = 0; i < n; ++i)
      sum[i] += (offset + a * x0[i] + b * x1[i] + c * x2[i] > 0 ? factor : 0) * scale[i];
  else
    for (std::size_t i = 0; i < n; ++i) {
      const double value = offset + a * x0[i] + b * x1[i] + c * x2[i];
      sum[i] += factor * scale[i] * (value > floor ? value : floor);
    }
}

LSNN_VECTORISED void add_product(const std::vector<double> &values, const double *__restrict const scale,
                                 const double factor, double *__restrict const sum)
{
  const double *__restrict const value = values.data();
  for (std::size_t i = 0, n = values.size(); i < n; ++i)
    sum[i] += factor * scale[i] * value[i];
}

template <typename Condition>
void erase_kinks_if(Head &head, const Condition &condition)
{
  head.kinks.erase(std::remove_if(head.kinks.begin(), head.kinks.end(), condition), head.kinks.end());
}
} // namespace

KinkModel::KinkModel(const KinkProblem &problem, std::vector<Head> start)
    : problem(problem), n(problem.points.size()), scales(problem.masks), present(std::move(start))
{
  LSNN_ASSERT(problem.weights.size() == n && problem.targets.size() == n,
              "every point has a weight and a target");
  LSNN_ASSERT(problem.n_affine <= problem.masks.size(), "every head with an affine part has a mask");
  const double total = std::accumulate(problem.weights.begin(), problem.weights.end(), 0.);
  for (std::vector<double> &coordinate : x)
    coordinate.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double root = std::sqrt(problem.weights[i]);
    for (std::vector<double> &scale : scales)
      scale[i] *= root;
    targets.push_back(root * problem.targets[i]);
    for (const unsigned int d : problem.axes) {
      x[d][i] = problem.points[i][d];
      mean[d] += problem.weights[i] / total * x[d][i];
    }
  }
  for (std::size_t i = 0; i < n; ++i)
    radius = std::max(radius, norm(difference(point(i), mean)));

  present.resize(problem.masks.size());
  for (std::size_t h = 0; h < present.size(); ++h) {
    present[h].affine = {};
    present[h].curved = {problem.dimension, {}};
    erase_kinks_if(present[h], [&](const Kink &kink) { return !divides_points(kink.plane, h); });
    for (Kink &kink : present[h].kinks)
      kink.weight = 0;
  }
  sum_of_squares = find_residuals(present, residual);
}

std::size_t KinkModel::n_kinks() const
{
  std::size_t count = 0;
  for (const Head &head : present)
    count += head.kinks.size();
  return count;
}

std::vector<Head> KinkModel::finished_heads() const
{
  std::vector<Head> heads = present;
  for (Head &head : heads) {
    AffineFunction extra;
    for (const unsigned int d : problem.axes) {
      extra.offset -= extra.slope[d] * mean[d];
      extra.add(1, head.curved.substitute(d, 1, -mean[d]));
    }
    head.affine.add(1, extra);
  }
  return heads;
}

void KinkModel::raise_degree()
{
  const std::size_t first = n_curved_monomials(problem.dimension, present_degree),
                    end = n_curved_monomials(problem.dimension, ++present_degree);
  for (std::size_t k = first; k < end; ++k) {
    const Powers &powers = curved_monomials(problem.dimension)[k];
    unsigned int readable = 0;
    for (const unsigned int d : problem.axes)
      readable += powers[d];
    if (readable < present_degree)
      continue;
    std::vector<double> &values = terms.emplace_back(k, std::vector<double>(n, 1)).second;
    for (const unsigned int d : problem.axes)
      for (unsigned int power = 0; power < powers[d]; ++power)
        std::transform(
            values.begin(), values.end(), x[d].begin(), values.begin(),
            [&](const double value, const double coordinate) { return value * (coordinate - mean[d]); });
  }
  for (std::size_t h = 0; h < problem.n_affine; ++h)
    present[h].curved.coefficients.resize(end);
}

bool KinkModel::divides_points(const AffineFunction &plane, const std::size_t head) const
{
  std::array<std::size_t, 2> counts{};
  for (std::size_t i = 0; i < n && std::min(counts[0], counts[1]) < per_function(); ++i)
    counts[plane(point(i)) > 0 ? 1 : 0] += counts_at(head, i) ? 1 : 0;
  return std::min(counts[0], counts[1]) >= per_function();
}

QuadraticModel KinkModel::linearize_in_weights(const std::vector<KinkCandidate> &candidates)
{
  start_jacobian();
  for (const KinkCandidate &candidate : candidates)
    add_shape(Shape::relu, candidate.plane, x, scales[candidate.head].data(), 1, new_column());
  return finish_jacobian();
}

void KinkModel::change_weights(const std::vector<double> &step, const std::vector<KinkCandidate> &candidates)
{
  LSNN_ASSERT(step.size() == n_linear_variables() + candidates.size(), "the step is one for these kinks");
  const double *weight = add_linear_step(step.data(), 1, present);
  for (const KinkCandidate &candidate : candidates)
    present[candidate.head].kinks.push_back({candidate.plane, *weight++});
  for (Head &head : present)
    erase_kinks_if(head, [](const Kink &kink) { return kink.weight == 0; });
  sum_of_squares = find_residuals(present, residual);
}

QuadraticModel KinkModel::linearize_in_motions()
{
  start_jacobian();
  std::vector<double> weight_where_on(n);
  for (std::size_t h = 0; h < present.size(); ++h)
    for (const Kink &kink : present[h].kinks) {
      std::fill(weight_where_on.begin(), weight_where_on.end(), 0);
      add_shape(Shape::step, kink.plane, x, scales[h].data(), kink.weight, weight_where_on.data());
      for (const AffineFunction &motion : motions_of(kink.plane))
        add_shape(Shape::affine, motion, x, weight_where_on.data(), 1, new_column());
    }
  return finish_jacobian();
}

bool KinkModel::try_motion(const std::vector<double> &step, const double length)
{
  std::vector<Head> moved = present;
  const double *amount = add_linear_step(step.data(), length, moved);
  for (Head &head : moved)
    for (Kink &kink : head.kinks) {
      for (const AffineFunction &motion : motions_of(kink.plane))
        kink.plane.add(length * *amount++, motion);
      const double size = norm(kink.plane.slope);
      kink = {{unit(kink.plane.slope), kink.plane.offset / size}, kink.weight * size};
    }
  const double moved_loss = find_residuals(moved, trial_residual);
  if (!(moved_loss < sum_of_squares))
    return false;
  present = std::move(moved);
  residual.swap(trial_residual);
  sum_of_squares = moved_loss;
  return true;
}

double KinkModel::find_residuals(const std::vector<Head> &heads, std::vector<double> &result) const
{
  result.resize(n);
  std::transform(targets.begin(), targets.end(), result.begin(), std::negate<>());
  for (std::size_t h = 0; h < heads.size(); ++h) {
    add_shape(Shape::affine, heads[h].affine, x, scales[h].data(), 1, result.data());
    if (h < problem.n_affine)
      for (const auto &[number, values] : terms)
        add_product(values, scales[h].data(), heads[h].curved.coefficients[number], result.data());
    for (const Kink &kink : heads[h].kinks)
      add_shape(Shape::relu, kink.plane, x, scales[h].data(), kink.weight, result.data());
  }
  return std::inner_product(result.begin(), result.end(), result.begin(), 0.);
}

AffineFunction KinkModel::affine_basis(const std::size_t k) const
{
  AffineFunction function{{}, 1};
  if (k > 0) {
    function.slope[problem.axes[k - 1]] = 1;
    function.offset = -mean[problem.axes[k - 1]];
  }
  return function;
}

std::vector<AffineFunction> KinkModel::motions_of(const AffineFunction &plane) const
{
  std::vector<AffineFunction> motions{{{}, radius}};
  const auto add_turn = [&](const Vertex &tangent) { motions.push_back({tangent, -dot(tangent, mean)}); };
  if (problem.axes.size() == 3)
    for (const Vertex &tangent : perpendiculars(plane.slope))
      add_turn(tangent);
  else if (problem.axes.size() == 2)
    add_turn(cross(plane.slope, cross(affine_basis(1).slope, affine_basis(2).slope)));
  return motions;
}

const double *KinkModel::add_linear_step(const double *step, const double length,
                                         std::vector<Head> &heads) const
{
  for (std::size_t h = 0; h < problem.n_affine; ++h) {
    for (std::size_t k = 0; k < per_function(); ++k)
      heads[h].affine.add(length * *step++, affine_basis(k));
    for (const auto &term : terms)
      heads[h].curved.coefficients[term.first] += length * *step++;
  }
  for (Head &head : heads)
    for (Kink &kink : head.kinks)
      kink.weight += length * *step++;
  return step;
}

void KinkModel::start_jacobian()
{
  jacobian.clear();
  for (std::size_t h = 0; h < problem.n_affine; ++h) {
    for (std::size_t k = 0; k < per_function(); ++k)
      add_shape(Shape::affine, affine_basis(k), x, scales[h].data(), 1, new_column());
    for (const auto &term : terms)
      add_product(term.second, scales[h].data(), 1, new_column());
  }
  for (std::size_t h = 0; h < present.size(); ++h)
    for (const Kink &kink : present[h].kinks)
      add_shape(Shape::relu, kink.plane, x, scales[h].data(), 1, new_column());
}

double *KinkModel::new_column()
{
  jacobian.resize(jacobian.size() + n);
  return &jacobian[jacobian.size() - n];
}

QuadraticModel KinkModel::finish_jacobian()
{
  jacobian.insert(jacobian.end(), residual.begin(), residual.end());
  const std::size_t size = jacobian.size() / n;
  const int rows = static_cast<int>(n), columns = static_cast<int>(size);
  const double one = 1, zero = 0;
  std::vector<double> square(size * size), triangle;
  dsyrk_("U", "T", &columns, &rows, &one, jacobian.data(), &rows, &zero, square.data(), &columns);
  triangle.reserve(size * (size + 1) / 2);
  for (std::size_t j = 0; j < size; ++j)
    triangle.insert(triangle.end(), &square[j * size], &square[j * size] + j + 1);
  return {size - 1, std::move(triangle)};
}
} // namespace lsnn
