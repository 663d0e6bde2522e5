#include "blocks/kink_fit.h"

#include "base/assertion.h"
#include "base/vectorised.h"
#include "kernel/lapack.h"
#include "optimize/quadratic_model.h"

#include <algorithm>
#include <numeric>

// A head is an affine function plus kinks c_k relu(n_k.x + b_k), with |n_k| = 1. The problem of kink_fit.h is
// linear in the affine parts and the weights c_k, and nonlinear in the planes (n_k, b_k). Each round has
// three steps.
//
// 1. propose() draws planes through points, each with a chance in proportion to its squared residual.
// 2. select() solves for the linear variables by stepwise regression, which drops kinks and takes proposals.
// 3. move_kinks() moves all planes by Levenberg-Marquardt steps.
//
// Rounds end when expected_loss(), the loss that is predicted at new points, meets the goal, or when they
// stall.

namespace lsnn
{
namespace
{
/** A kink is added if it lowers the loss by this share, and dropped if it is worth less than the second. */
constexpr double worth_adding = 0.04, worth_keeping = 0.01;
constexpr unsigned int most_rounds = 6, most_moves = 5;

using Column = std::vector<double>;
using Coordinates = std::array<Column, 3>;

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

class KinkFitter
{
public:
  KinkFitter(const KinkProblem &problem, std::vector<Head> start, const Random &random)
      : problem(problem), n(problem.points.size()), heads(std::move(start)), random(random),
        scales(problem.masks)
  {
    LSNN_ASSERT(problem.weights.size() == n && problem.targets.size() == n,
                "every point has a weight and a target");
    LSNN_ASSERT(problem.n_affine <= problem.masks.size(), "every head with an affine part has a mask");
    const double total = std::accumulate(problem.weights.begin(), problem.weights.end(), 0.);
    for (Column &column : x)
      column.resize(n);
    for (std::size_t i = 0; i < n; ++i) {
      const double root = std::sqrt(problem.weights[i]);
      for (Column &scale : scales)
        scale[i] *= root;
      targets.push_back(root * problem.targets[i]);
      for (const unsigned int d : problem.axes) {
        x[d][i] = problem.points[i][d];
        middle[d] += problem.weights[i] / total * x[d][i];
      }
    }
    for (std::size_t i = 0; i < n; ++i)
      radius = std::max(radius, norm(difference(point(i), middle)));
    heads.resize(problem.masks.size());
    for (Head &head : heads) {
      head.affine = {};
      const auto is_idle = [&](const Kink &kink) {
        return !has_points_on_both_sides(kink.plane, &head - heads.data());
      };
      head.kinks.erase(std::remove_if(head.kinks.begin(), head.kinks.end(), is_idle), head.kinks.end());
      for (Kink &kink : head.kinks)
        kink.weight = 0;
    }
    // Kinks are limited by the number of points, so that the fit does not merely interpolate.
    constexpr int points_per_variable = 2, points_per_fixed_kink = 4;
    most_kinks =
        std::min(problem.most_kinks,
                 std::max(n / (points_per_variable * per_function()), problem.n_affine) - problem.n_affine);
    most_kinks = problem.changes_kinks ? most_kinks : std::min(problem.most_kinks, n / points_per_fixed_kink);
    update_residuals();
  }

  KinkFit run()
  {
    select({});
    if (!problem.changes_kinks)
      return {heads, expected_loss()};
    if (expected_loss() > problem.goal)
      move_kinks();
    for (unsigned int round = 0; round < most_rounds && expected_loss() > problem.goal && most_kinks > 0;
         ++round) {
      const double before = loss;
      select(propose());
      move_kinks();
      // At best, the loss falls with the fourth power of the number of pieces, unless the data have kinks
      // too.
      const double hope = std::pow((n_kinks() + 1.) / (static_cast<double>(most_kinks) + 1), 4);
      // A round that leaves more than the first share of the loss has stalled. One that lowers it by the
      // second factor suggests kinks in the data.
      constexpr int breakthrough = 300;
      constexpr double stalled_round = 0.8;
      if (loss > stalled_round * before ||
          (problem.gives_up && hope * loss > problem.goal && loss > before / breakthrough))
        break;
    }
    return {heads, expected_loss()};
  }

private:
  struct Candidate {
    std::size_t head;
    AffineFunction plane;
  };

  Vertex point(const std::size_t i) const { return {x[0][i], x[1][i], x[2][i]}; }
  std::size_t per_function() const { return problem.axes.size() + 1; }
  unsigned int n_kinks() const
  {
    return std::accumulate(heads.begin(), heads.end(), 0U,
                           [](const unsigned int sum, const Head &head) { return sum + head.kinks.size(); });
  }

  /** Akaike's final prediction error. */
  double expected_loss() const
  {
    const double share = static_cast<double>(per_function() * problem.n_affine +
                                             (problem.changes_kinks ? per_function() : 1) * n_kinks()) /
                         static_cast<double>(n);
    // The formula has a pole where there are as many variables as points. This floor keeps it finite.
    constexpr double least_free_share = 0.4;
    return loss * (1 + share) / std::max(1 - share, least_free_share);
  }

  bool has_points_on_both_sides(const AffineFunction &plane, const std::size_t head) const
  {
    std::array<std::size_t, 2> counts{};
    for (std::size_t i = 0; i < n && std::min(counts[0], counts[1]) < per_function(); ++i)
      counts[plane(point(i)) > 0 ? 1 : 0] += scales[head][i] > 0 ? 1 : 0;
    return std::min(counts[0], counts[1]) >= per_function();
  }

  double residuals_of(const std::vector<Head> &trial, Column &result) const
  {
    result.resize(n);
    std::transform(targets.begin(), targets.end(), result.begin(), std::negate<>());
    for (std::size_t h = 0; h < trial.size(); ++h) {
      add_shape(Shape::affine, trial[h].affine, x, scales[h].data(), 1, result.data());
      for (const Kink &kink : trial[h].kinks)
        add_shape(Shape::relu, kink.plane, x, scales[h].data(), kink.weight, result.data());
    }
    return std::inner_product(result.begin(), result.end(), result.begin(), 0.);
  }
  void update_residuals() { loss = residuals_of(heads, residuals); }

  /** Appends a column to the Jacobian. */
  double *add_column(const Shape shape, const AffineFunction &function, const double *const scale,
                     const double factor = 1)
  {
    jacobian.resize(jacobian.size() + n);
    double *const column = &jacobian[jacobian.size() - n];
    add_shape(shape, function, x, scale, factor, column);
    return column;
  }

  AffineFunction affine_basis(const std::size_t k) const
  {
    AffineFunction function{{}, 1};
    if (k > 0) {
      function.slope[problem.axes[k - 1]] = 1;
      function.offset = -middle[problem.axes[k - 1]];
    }
    return function;
  }

  /** The variables in which the heads are linear: the affine parts, then the kinks' weights. */
  void start_jacobian()
  {
    jacobian.clear();
    for (std::size_t h = 0; h < problem.n_affine; ++h)
      for (std::size_t k = 0; k < per_function(); ++k)
        add_column(Shape::affine, affine_basis(k), scales[h].data());
    for (std::size_t h = 0; h < heads.size(); ++h)
      for (const Kink &kink : heads[h].kinks)
        add_column(Shape::relu, kink.plane, scales[h].data());
  }

  /** Returns where the step's other variables start. */
  const double *take_linear_step(const double *step, const double length, std::vector<Head> &moved) const
  {
    for (std::size_t h = 0; h < problem.n_affine; ++h)
      for (std::size_t k = 0; k < per_function(); ++k)
        moved[h].affine.add(length * *step++, affine_basis(k));
    for (Head &head : moved)
      for (Kink &kink : head.kinks)
        kink.weight += length * *step++;
    return step;
  }

  QuadraticModel finish_jacobian()
  {
    jacobian.insert(jacobian.end(), residuals.begin(), residuals.end());
    const int rows = static_cast<int>(n), columns = static_cast<int>(jacobian.size() / n);
    const double one = 1, zero = 0;
    std::vector<double> square(jacobian.size() / n * columns), packed;
    dsyrk_("U", "T", &columns, &rows, &one, jacobian.data(), &rows, &zero, square.data(), &columns);
    for (std::size_t j = 0; j < jacobian.size() / n; ++j)
      packed.insert(packed.end(), &square[j * columns], &square[j * columns] + j + 1);
    return {jacobian.size() / n - 1, packed};
  }

  /** Keeps slopes that no point decides, such as that across a thin beam, from running wild. */
  std::vector<double> slight_damping(const std::size_t size) const
  {
    // A step of 1 is charged this share of the loss, which is too little to bias what the points decide.
    constexpr double damping_share = 1e-7;
    std::vector<double> damping(size, damping_share * std::min(loss, problem.goal));
    return damping;
  }

  /** Solves for the linear variables, while dropping kinks and taking candidates. */
  void select(const std::vector<Candidate> &candidates)
  {
    start_jacobian();
    const std::size_t n_linear = jacobian.size() / n;
    for (const Candidate &candidate : candidates)
      add_column(Shape::relu, candidate.plane, scales[candidate.head].data());
    const QuadraticModel model = finish_jacobian();
    StepwiseRegression regression(model, slight_damping(model.size()), n_linear);

    // No kink is added once the loss is below the goal over this divisor.
    constexpr int enough_divisor = 2;
    std::size_t count = drop_cheap_kinks(regression);
    // A round adds only a few kinks and a share of those present, so that they move before more are chosen.
    constexpr int least_new_kinks = 2, growth_divisor = 2;
    for (const std::size_t limit = std::min(most_kinks, count + least_new_kinks + count / growth_divisor);
         count < limit; ++count) {
      std::size_t best = n_linear;
      for (std::size_t i = n_linear; i < model.size(); ++i)
        best = regression.gain(i) > regression.gain(best) ? i : best;
      if (best == model.size() || !(regression.gain(best) > worth_adding * regression.loss()) ||
          regression.loss() < problem.goal / enough_divisor)
        break;
      regression.release(best);
    }

    const std::vector<double> step = regression.step();
    const double *weight = take_linear_step(step.data(), 1, heads);
    for (const Candidate &candidate : candidates)
      heads[candidate.head].kinks.push_back({candidate.plane, *weight++});
    for (Head &head : heads)
      head.kinks.erase(std::remove_if(head.kinks.begin(), head.kinks.end(),
                                      [](const Kink &kink) { return kink.weight == 0; }),
                       head.kinks.end());
    update_residuals();
  }

  /** Returns how many are left. */
  std::size_t drop_cheap_kinks(StepwiseRegression &regression) const
  {
    std::vector<std::pair<std::size_t, double>> removals; // a variable, and the step that makes it zero
    for (const Head &head : heads)
      for (const Kink &kink : head.kinks)
        removals.emplace_back(problem.n_affine * per_function() + removals.size(), -kink.weight);
    const auto cost = [&](const auto &removal) { return regression.cost(removal.first, removal.second); };
    while (!removals.empty()) {
      const auto cheapest = std::min_element(removals.begin(), removals.end(),
                                             [&](const auto &a, const auto &b) { return cost(a) < cost(b); });
      if (cost(*cheapest) > worth_keeping * std::max(regression.loss(), problem.goal) &&
          removals.size() <= most_kinks)
        break;
      regression.hold(cheapest->first, cheapest->second);
      removals.erase(cheapest);
    }
    return removals.size();
  }

  Vertex propose_normal(const std::size_t head, const Vertex &where)
  {
    Vertex normal{random.normal(), random.normal(), random.normal()};
    const std::vector<Kink> &kinks = heads[head].kinks;
    // These cumulative chances choose a likely direction, the head's gradient or an existing kink's normal.
    // The rest stay random. The perturbation gives a direction where the gradient is 0.
    constexpr double likely_until = 0.3, gradient_until = 0.5, perturbation = 1e-9, parallel_until = 0.7;
    if (const double choice = random.uniform(); choice < likely_until && !problem.directions.empty())
      normal = problem.directions[random.below(problem.directions.size())];
    else if (choice < gradient_until)
      normal = along(heads[head].gradient(where), perturbation, normal);
    else if (choice < parallel_until && !kinks.empty())
      normal = kinks[random.below(kinks.size())].plane.slope;
    Vertex result{};
    for (const unsigned int d : problem.axes)
      result[d] = normal[d];
    return norm(result) > 0 ? unit(result) : affine_basis(1).slope;
  }

  std::vector<Candidate> propose()
  {
    Column sums(n);
    for (std::size_t i = 0; i < n; ++i)
      sums[i] = (i > 0 ? sums[i - 1] : 0) + residuals[i] * residuals[i];
    std::vector<Candidate> candidates;
    // Each candidate costs a column of the normal equations, and more axes need more of them.
    constexpr int candidates_per_axis = 8;
    const std::size_t count = candidates_per_axis * problem.axes.size();
    for (std::size_t k = 0; k < count; ++k) {
      const double level =
          (static_cast<double>(k) + random.uniform()) / static_cast<double>(count) * sums.back();
      const std::size_t i =
          std::min<std::size_t>(std::lower_bound(sums.begin(), sums.end(), level) - sums.begin(), n - 1);
      std::size_t head = random.below(heads.size());
      head = scales[head][i] > 0 ? head : 0;
      // Residuals are largest at the rim too, where a kink does nothing.
      // So with this chance a point is pulled towards the middle, by up to this share of the way.
      constexpr double pull_chance = 0.4, longest_pull = 0.6;
      const Vertex through =
          between(point(i), random.uniform() < pull_chance ? random.uniform(0, longest_pull) : 0, middle);
      Vertex normal = propose_normal(head, through);
      normal = along({}, dot(normal, difference(through, middle)) < 0 ? -1 : 1, normal);
      if (const AffineFunction plane{normal, -dot(normal, through)}; has_points_on_both_sides(plane, head))
        candidates.push_back({head, plane});
    }
    return candidates;
  }

  /** How a kink's plane can change: by a shift, and by turning about each direction within it. */
  std::vector<AffineFunction> motions_of(const AffineFunction &plane) const
  {
    std::vector<AffineFunction> motions{{{}, radius}};
    const auto add_turn = [&](const Vertex &tangent) { motions.push_back({tangent, -dot(tangent, middle)}); };
    if (problem.axes.size() == 3)
      for (const Vertex &tangent : perpendiculars(plane.slope))
        add_turn(tangent);
    else if (problem.axes.size() == 2)
      add_turn(cross(plane.slope, cross(affine_basis(1).slope, affine_basis(2).slope)));
    return motions;
  }

  std::vector<Head> moved_by(const std::vector<double> &step, const double length) const
  {
    std::vector<Head> moved = heads;
    const double *amount = take_linear_step(step.data(), length, moved);
    for (Head &head : moved)
      for (Kink &kink : head.kinks) {
        for (const AffineFunction &motion : motions_of(kink.plane))
          kink.plane.add(length * *amount++, motion);
        const double size = norm(kink.plane.slope);
        kink = {{unit(kink.plane.slope), kink.plane.offset / size}, kink.weight * size};
      }
    return moved;
  }

  void move_kinks()
  {
    // A motion of 1 turns a kink by 45 degrees or shifts it by the radius, and is charged this share of the
    // loss.
    double charge = 1;
    for (unsigned int move = 0; move < most_moves && n_kinks() > 0 && loss > 0; ++move) {
      start_jacobian();
      std::vector<double> damping = slight_damping(jacobian.size() / n);
      Column active(n), trial_residuals;
      for (std::size_t h = 0; h < heads.size(); ++h)
        for (const Kink &kink : heads[h].kinks) {
          std::fill(active.begin(), active.end(), 0);
          add_shape(Shape::step, kink.plane, x, scales[h].data(), kink.weight, active.data());
          for (const AffineFunction &motion : motions_of(kink.plane))
            add_column(Shape::affine, motion, active.data());
        }
      damping.resize(jacobian.size() / n, charge * loss);
      const auto step = finish_jacobian().minimizer(damping);

      const double before = loss;
      double length = 1;
      // The line search tries so many steps, each shorter than the last by this factor.
      constexpr int most_trials = 4, shortening = 3;
      for (int attempt = 0; step && attempt < most_trials && loss == before;
           ++attempt, length /= shortening) {
        std::vector<Head> trial = moved_by(*step, length);
        if (const double trial_loss = residuals_of(trial, trial_residuals); trial_loss < loss) {
          heads = std::move(trial);
          residuals.swap(trial_residuals);
          loss = trial_loss;
        }
      }
      // The charge falls if the full step was taken, which leaves `length` at 1/3, and otherwise rises.
      constexpr int penalty = 8;
      constexpr double after_full_step = 0.3, relief = 0.5;
      charge *= length > after_full_step && loss < before ? relief : penalty;
      // Moves end when one leaves this share of the loss, or the loss is below the goal over this divisor.
      constexpr int ample_divisor = 4;
      constexpr double stalled_move = 0.93;
      if ((loss > stalled_move * before && move > 0) || expected_loss() < problem.goal / ample_divisor)
        break;
    }
  }

  const KinkProblem &problem;
  std::size_t n, most_kinks = 0;
  std::vector<Head> heads;
  Random random;

  Coordinates x;
  Vertex middle{};
  double radius = 0;
  /** Each head's mask, and the targets, times the roots of the weights. */
  std::vector<Column> scales;
  Column targets;

  Column residuals, jacobian;
  double loss = 0;
};
} // namespace

KinkFit fit_kinks(const KinkProblem &problem, std::vector<Head> start, const Random random)
{
  return KinkFitter(problem, std::move(start), random).run();
}
} // namespace lsnn
