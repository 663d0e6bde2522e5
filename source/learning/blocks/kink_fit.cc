#include "blocks/kink_fit.h"

#include "blocks/kink_model.h"

#include <algorithm>

// A head is an affine function plus kinks c_k relu(n_k.x + b_k), with |n_k| = 1. The problem of kink_fit.h is
// linear in the affine parts and the weights c_k, and nonlinear in the planes (n_k, b_k). The kinks of the
// start go through steps 2 and 3. Then rounds of all four steps follow.
//
// 1. propose_kinks() draws planes through points, each with a chance in proportion to its squared residual.
// 2. select_kinks() solves for the linear variables by stepwise regression. It drops the kinks that the
//    others can stand in for, and takes the best proposals.
// 3. move_kinks() moves all planes by damped Gauss-Newton steps.
// 4. is_worth_another_round() ends the fit once it meets the goal, has stalled, or has no hope of the goal.
//
// With a higher degree, raise_degree() adds the terms of one degree after the other while that pays. Alone,
// that serves smooth data. Creases need kinks first, since those can be exact, and higher terms on top.
//
// This file makes the choices. KinkModel holds the heads and does the arithmetic.

namespace lsnn
{
namespace
{
class KinkFitter
{
public:
  KinkFitter(const KinkProblem &problem, std::vector<Head> start, const Random &random)
      : problem(problem), model(problem, std::move(start)), random(random),
        most_kinks(std::min(problem.most_kinks, kinks_that_the_points_decide()))
  {
  }

  KinkFit fit_flat()
  {
    solve_linear();
    if (problem.changes_kinks && misses_goal()) {
      move_kinks();
      add_kinks_in_rounds();
    }
    return result();
  }

  /** Leaves the kinks' number as it is. Returns the fit of the lowest degree that serves, or else the best.
   */
  KinkFit raise_degree()
  {
    // A downstream block inherits this one's error, so a degree that leaves room below the goal is worth its
    // weights, if it lowers the loss by the given factor.
    constexpr double ample_share = 0.25, worth_a_degree = 0.5;
    // If two degrees gain less than this factor, the data are too rough for any.
    constexpr double stalled_gain = 3;
    KinkFit best = result();
    losses_by_degree = {best.loss};
    for (double goal = problem.goal; best.loss > goal && points_decide(model.degree() + 1) &&
                                     !(problem.gives_up && gain_of_two_degrees() < stalled_gain);
         goal = ample_share * problem.goal) {
      model.raise_degree();
      solve_linear();
      if (problem.changes_kinks && misses_goal() && model.degree() % 2 == 1)
        move_kinks();
      losses_by_degree.push_back(expected_loss());
      if (expected_loss() < (best.loss > problem.goal ? 1 : worth_a_degree) * best.loss)
        best = result();
    }
    return best;
  }

  /** Whether the last two degrees have gained as much as they do on smooth data. At a crease they gain 3
   * to 5. */
  bool has_smooth_data() const
  {
    constexpr double smooth_gain = 20;
    return losses_by_degree.size() > 2 && gain_of_two_degrees() > smooth_gain;
  }

  KinkFit add_kinks()
  {
    // On top of a polynomial, further kinks are costly, and seldom gain more than this factor.
    constexpr double within_reach = 30;
    if (!problem.gives_up || expected_loss() < within_reach * problem.goal)
      add_kinks_in_rounds();
    return result();
  }

  void solve_linear()
  {
    // The normal equations leave some 1e-11 of the residual. If that is much of what remains, a second step
    // removes it.
    constexpr double near_rounding = 1e-12;
    const double before = model.loss();
    select_kinks({});
    if (misses_goal() && model.loss() < near_rounding * before)
      select_kinks({});
  }

private:
  KinkFit result() const { return {model.finished_heads(), expected_loss()}; }

  double gain_of_two_degrees() const
  {
    const std::size_t n = losses_by_degree.size();
    return n > 2 ? losses_by_degree[n - 3] / losses_by_degree[n - 1] : HUGE_VAL;
  }

  bool points_decide(const unsigned int degree) const
  {
    constexpr double points_per_term = 2.2;
    const std::size_t n_terms = model.per_function() + n_curved_monomials(problem.axes.size(), degree);
    return degree <= problem.degree && points_per_term * static_cast<double>(problem.n_affine * n_terms) <=
                                           static_cast<double>(problem.points.size());
  }

  void add_kinks_in_rounds()
  {
    // So many rounds can reach the most kinks that a block may have, and leave room to exchange some.
    constexpr unsigned int most_rounds = 6;
    bool goes_on = misses_goal() && most_kinks > 0;
    for (unsigned int round = 0; round < most_rounds && goes_on; ++round) {
      const double before = model.loss();
      select_kinks(propose_kinks());
      move_kinks();
      goes_on = is_worth_another_round(before);
    }
  }

  /** Step 1. The points are a stratified sample of the running sum of the squared residuals. */
  std::vector<KinkCandidate> propose_kinks()
  {
    const std::vector<double> &residuals = model.residuals();
    std::vector<double> sums(residuals.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] = (i > 0 ? sums[i - 1] : 0) + residuals[i] * residuals[i];

    // Each candidate costs a column of the normal equations, and more axes need more of them.
    constexpr int candidates_per_axis = 8;
    const std::size_t count = candidates_per_axis * problem.axes.size();
    std::vector<KinkCandidate> candidates;
    for (std::size_t k = 0; k < count; ++k) {
      const double level =
          (static_cast<double>(k) + random.uniform()) / static_cast<double>(count) * sums.back();
      const std::size_t i = std::lower_bound(sums.begin(), sums.end(), level) - sums.begin();
      if (const KinkCandidate candidate = propose_kink_near(std::min(i, sums.size() - 1));
          model.divides_points(candidate.plane, candidate.head))
        candidates.push_back(candidate);
    }
    return candidates;
  }

  /** A kink for one of the heads that count at point i. It is on at the side away from the middle. */
  KinkCandidate propose_kink_near(const std::size_t i)
  {
    const std::size_t drawn = random.below(model.heads().size()),
                      head = model.counts_at(drawn, i) ? drawn : 0;
    // Residuals are often largest at the rim of the points, where a kink does nothing. So with this chance a
    // point is pulled towards the middle, by up to this share of the way.
    constexpr double pull_chance = 0.4, longest_pull = 0.6;
    const double pull = random.uniform() < pull_chance ? random.uniform(0, longest_pull) : 0;
    const Vertex through = between(model.point(i), pull, model.middle());
    Vertex normal = propose_normal(model.heads()[head], through);
    normal = along({}, dot(normal, difference(through, model.middle())) < 0 ? -1 : 1, normal);
    return {head, {normal, -dot(normal, through)}};
  }

  /** A unit vector within the problem's axes. */
  Vertex propose_normal(const Head &head, const Vertex &where)
  {
    Vertex normal{random.normal(), random.normal(), random.normal()};
    // These cumulative chances choose a likely direction, the head's gradient or an existing kink's normal.
    // The rest stay random. The perturbation gives a direction where the gradient is 0.
    constexpr double likely_until = 0.3, gradient_until = 0.5, perturbation = 1e-9, parallel_until = 0.7;
    if (const double choice = random.uniform(); choice < likely_until && !problem.directions.empty())
      normal = problem.directions[random.below(problem.directions.size())];
    else if (choice < gradient_until)
      normal = along(head.gradient(where), perturbation, normal);
    else if (choice < parallel_until && !head.kinks.empty())
      normal = head.kinks[random.below(head.kinks.size())].plane.slope;

    Vertex result{};
    for (const unsigned int d : problem.axes)
      result[d] = normal[d];
    if (norm(result) > 0)
      return unit(result);
    Vertex first_axis{};
    first_axis[problem.axes[0]] = 1;
    return first_axis;
  }

  /** Step 2. The regression starts with the linear variables free, and the candidates held at 0. */
  void select_kinks(const std::vector<KinkCandidate> &candidates)
  {
    const QuadraticModel quadratic = model.linearize_in_weights(candidates);
    StepwiseRegression regression(quadratic, slight_damping(quadratic.size()), model.n_linear_variables());
    const std::size_t n_left = drop_cheap_kinks(regression);
    take_best_candidates(regression, candidates.size(), n_left);
    model.change_weights(regression.step(), candidates);
  }

  /**
   * Drops the kink that is missed least, while that is cheap or there are too many. Returns the number of
   * kinks that stay.
   */
  std::size_t drop_cheap_kinks(StepwiseRegression &regression) const
  {
    // A kink stays if the loss would rise by more than this share without it.
    constexpr double worth_keeping = 0.01;
    std::vector<std::pair<std::size_t, double>> removals; // a variable, and the step that makes it zero
    for (const Head &head : model.heads())
      for (const Kink &kink : head.kinks)
        removals.emplace_back(model.n_polynomial_variables() + removals.size(), -kink.weight);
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

  /** Frees the candidate that lowers the loss most, while that is worth a kink and there is room for one. */
  void take_best_candidates(StepwiseRegression &regression, const std::size_t n_candidates,
                            const std::size_t n_kinks) const
  {
    // A candidate must lower the loss by this share. It is above the share for staying, so that one round
    // does not undo the last.
    constexpr double worth_adding = 0.04;
    // No kink is added once the loss is below this share of the goal.
    constexpr double enough_share = 0.5;
    // A round adds only so many kinks and half of those present, so that they move before more are chosen.
    constexpr std::size_t least_new_kinks = 2;
    const std::size_t limit = std::min(most_kinks, n_kinks + least_new_kinks + n_kinks / 2),
                      first = model.n_linear_variables();
    for (std::size_t count = n_kinks; count < limit && n_candidates > 0; ++count) {
      std::size_t best = first;
      for (std::size_t i = first; i < first + n_candidates; ++i)
        best = regression.gain(i) > regression.gain(best) ? i : best;
      if (!(regression.gain(best) > worth_adding * regression.loss()) ||
          regression.loss() < enough_share * problem.goal)
        break;
      regression.release(best);
    }
  }

  /** Step 3. A motion of 1 is charged a share of the loss, which adapts as in Levenberg-Marquardt. */
  void move_kinks()
  {
    // The charge changes by the first factor after a full step, and otherwise by the second.
    constexpr double after_full_step = 0.5, after_short_step = 8;
    // Moves end after so many, or when a later one leaves this share of the loss, or when the loss is below
    // this share of the goal.
    constexpr unsigned int most_moves = 5;
    constexpr double stalled_move = 0.93, ample_share = 0.25;
    double charge = 1;
    for (unsigned int move = 0; move < most_moves && model.n_kinks() > 0 && model.loss() > 0; ++move) {
      const double before = model.loss();
      const QuadraticModel quadratic = model.linearize_in_motions();
      std::vector<double> damping = slight_damping(model.n_linear_variables());
      damping.resize(quadratic.size(), charge * before);
      const auto step = quadratic.minimizer(damping);
      charge *= step && search_line(*step) == 1 ? after_full_step : after_short_step;
      if ((model.loss() > stalled_move * before && move > 0) || expected_loss() < ample_share * problem.goal)
        break;
    }
  }

  /** Takes the first of ever shorter steps that lowers the loss. Returns its length, or 0 if none does. */
  double search_line(const std::vector<double> &step)
  {
    constexpr int most_trials = 4, shortening = 3;
    double length = 1;
    for (int trial = 0; trial < most_trials; ++trial, length /= shortening)
      if (model.try_motion(step, length))
        return length;
    return 0;
  }

  /** Step 4, after a round that began with the loss `before`. */
  bool is_worth_another_round(const double before) const
  {
    // A round that leaves more than this share of the loss has stalled.
    constexpr double stalled_round = 0.8;
    if (!misses_goal() || model.loss() > stalled_round * before)
      return false;
    // On smooth data, the loss falls at best with the fourth power of the number of pieces. A round that has
    // lowered it by this factor suggests kinks in the data, for which there is no such bound.
    constexpr int breakthrough = 300;
    const double share_of_pieces =
        (static_cast<double>(model.n_kinks()) + 1) / (static_cast<double>(most_kinks) + 1);
    const bool is_hopeless =
        std::pow(share_of_pieces, 4) * model.loss() > problem.goal && model.loss() > before / breakthrough;
    return !(problem.gives_up && is_hopeless);
  }

  bool misses_goal() const { return expected_loss() > problem.goal; }

  /** The loss that is to be expected at new points, by Akaike's final prediction error. */
  double expected_loss() const
  {
    const std::size_t n_variables =
        model.n_polynomial_variables() + (problem.changes_kinks ? model.per_function() : 1) * model.n_kinks();
    const double share = static_cast<double>(n_variables) / static_cast<double>(problem.points.size());
    // The formula has a pole where there are as many variables as points. This floor keeps it finite.
    constexpr double least_free_share = 0.4;
    return model.loss() * (1 + share) / std::max(1 - share, least_free_share);
  }

  /** With more kinks than this, the fit would merely interpolate. */
  std::size_t kinks_that_the_points_decide() const
  {
    constexpr int points_per_variable = 2, points_per_fixed_kink = 4;
    if (!problem.changes_kinks)
      return problem.points.size() / points_per_fixed_kink;
    const std::size_t n_functions = problem.points.size() / (points_per_variable * model.per_function());
    return std::max(n_functions, problem.n_affine) - problem.n_affine;
  }

  /** Keeps slopes that no point decides, such as that across a thin beam, from running wild. */
  std::vector<double> slight_damping(const std::size_t size) const
  {
    // A step of 1 is charged this share of the loss, which is too little to bias what the points decide.
    constexpr double damping_share = 1e-7;
    // Curved terms grow quickly beyond the points, as where the domain or a gate's side fills only a corner.
    constexpr double curved_share = 1e-4;
    std::vector<double> damping(size);
    for (std::size_t i = 0; i < size; ++i)
      damping[i] =
          (model.is_curved_term(i) ? curved_share : damping_share) * std::min(model.loss(), problem.goal);
    return damping;
  }

  const KinkProblem &problem;
  KinkModel model;
  Random random;
  std::size_t most_kinks;
  std::vector<double> losses_by_degree;
};
} // namespace

KinkFit fit_kinks(const KinkProblem &problem, std::vector<Head> start, const Random random)
{
  if (problem.degree == 1)
    return KinkFitter(problem, std::move(start), random).fit_flat();

  KinkFitter smooth(problem, problem.changes_kinks ? std::vector<Head>() : start, random);
  smooth.solve_linear();
  KinkFit best = smooth.raise_degree();
  if (best.loss <= problem.goal || !problem.changes_kinks || problem.most_kinks == 0 ||
      (problem.gives_up && smooth.has_smooth_data()))
    return best;

  KinkFitter creased(problem, std::move(start), random);
  for (const auto stage : {&KinkFitter::fit_flat, &KinkFitter::raise_degree, &KinkFitter::add_kinks})
    if (best.loss > problem.goal)
      if (KinkFit fit = (creased.*stage)(); fit.loss < best.loss)
        best = std::move(fit);
  return best;
}
} // namespace lsnn
