#include "growth/learner.h"
#include "growth/limiter.h"
#include "growth/proposals.h"
#include "growth/selection.h"
#include "learning/over_seeds.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace lsnn
{
namespace
{
using GrowthTarget = std::function<double(const Vertex &)>;

/** The targets are constant along this flow, so they solve an advection problem. */
std::vector<Vertex> slanted_flow(const std::vector<Vertex> &points)
{
  return std::vector<Vertex>(points.size(), Vertex{0.8, 0.6, 0});
}

/** The signed distance from one of its streamlines. */
const AffineFunction across_slanted_flow{{-0.6, 0.8, 0}, -0.1};

double slanted_jump(const Vertex &x)
{
  return across_slanted_flow(x) > 0 ? 1 : 0;
}

double slanted_kink(const Vertex &x)
{
  return std::max(across_slanted_flow(x), 0.);
}

/** Rows that hold the target itself at random points, so that the misfit is the mean squared error. */
GatedFit fit_to_target(const GrowthTarget &target, Random random, const int count = 1000)
{
  GatedFit fit{Rows(2)};
  const double weight = 1 / std::sqrt(count);
  for (int i = 0; i < count; ++i) {
    const Vertex x{random.uniform(-1, 1), random.uniform(-1, 1), 0};
    fit.rows.add(x, along(x, -0.1, slanted_flow({x})[0]), weight, 0, weight * target(x));
  }
  return fit;
}

/** The root mean square on a lattice, which holds no point of any row. */
double error_on_lattice(const GatedNetwork &network, const GrowthTarget &target)
{
  constexpr int n = 100;
  double sum = 0;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      const Vertex x{(2 * i + 1.) / n - 1, (2 * j + 1.) / n - 1, 0};
      sum += std::pow(network(x) - target(x), 2);
    }
  return std::sqrt(sum) / n;
}

/** Also checks the capacity after each round. */
GatedNetwork grown_for_target(const GrowthTarget &target, const Capacity &capacity, const int rounds,
                              const Random &random = Random(0))
{
  Learner learner;
  for (int round = 0; round < rounds; ++round) {
    GatedFit fit = fit_to_target(target, random.stream(2 * round));
    fit.stiffness = 0.01 * std::min(fit.misfit(learner.network), 1e-4);
    learner.train(fit, slanted_flow, capacity, false, random.stream(2 * round + 1));
    EXPECT_LE(learner.network.n_kinks(), capacity.kinks);
    EXPECT_LE(learner.network.n_gates(), capacity.gates);
  }
  return learner.network;
}

TEST(FlowLines, GiveTheDistanceFromACircularStreamline)
{
  const Flow vortex = [](std::vector<Vertex> points) {
    for (Vertex &x : points)
      x = {-x[1], x[0], 0};
    return points;
  };
  const Head distance = distance_from(sketch_flow_lines(vortex, {{0.6, 0, 0}})[0], {1, 0, 0}, 0.002);
  for (const double angle : {-0.8, -0.3, 0., 0.5, 0.8})
    EXPECT_NEAR(distance({0.6 * std::cos(angle), 0.6 * std::sin(angle), 0}), 0, 0.005);
  EXPECT_NEAR(distance({0.7, 0, 0}), 0.1, 0.005);
}

TEST(Proposals, LieWhereTheResidualIsAndGatesFollowTheFlow)
{
  const GrowthTarget beam = [](const Vertex &x) { return std::abs(across_slanted_flow(x)) < 0.05 ? 1 : 0; };
  const auto distance_of_best = [&](const Random &random) {
    const Columns proposed =
        propose({}, fit_to_target(beam, random.stream(0), 4000), slanted_flow, false, random.stream(1));
    EXPECT_FALSE(proposed.new_gates.empty());

    double nearest_to_edge = HUGE_VAL;
    for (const Head &level : proposed.new_gates) {
      const double steepness = norm(level.affine.slope);
      EXPECT_TRUE(level.kinks.empty());
      EXPECT_NEAR(dot(level.affine.slope, {0.8, 0.6, 0}) / steepness, 0, 1e-9);
      // The beam's middle passes through (0, 0.125), and its upper edge through (0, 0.1875).
      EXPECT_LT(std::abs(level({0, 0.125, 0})) / steepness, 0.05 + 1.2 / steepness);
      nearest_to_edge = std::min(nearest_to_edge, std::abs(level({0, 0.1875, 0})) / steepness);
    }
    return nearest_to_edge;
  };
  EXPECT_LT(percentile_over_seeds(85, distance_of_best), 0.005);
}

TEST(Proposals, IncludeAKinkNearTheMissingOne)
{
  // The residual is a narrow ridge along the kink, as it is when smooth parts have rounded that off.
  const GrowthTarget ridge = [](const Vertex &x) {
    return std::max(0.1 - std::abs(across_slanted_flow(x)), 0.);
  };
  const auto distance_of_best = [&](const Random &random) {
    double nearest = HUGE_VAL;
    for (const Column &kink :
         propose({}, fit_to_target(ridge, random.stream(0)), slanted_flow, false, random.stream(1)).changes)
      nearest = std::min(
          nearest, std::max(std::abs(kink.plane({-0.8, -0.475, 0})), std::abs(kink.plane({0.8, 0.725, 0}))));
    return nearest;
  };
  EXPECT_LT(percentile_over_seeds(70, distance_of_best), 0.05);
}

TEST(Selection, PicksTheTrueColumnsAndPredictsTheirGain)
{
  Columns candidates;
  for (int k = 0; k < 8; ++k)
    candidates.changes.push_back(
        {Column::Kind::relu, 0, {{std::cos(0.8 * k), std::sin(0.8 * k), 0}, -0.4}, {}});
  GatedNetwork truth, found;
  truth.heads[0].kinks = {{candidates.changes[1].plane, 2}, {candidates.changes[5].plane, -1}};
  const GatedFit fit = fit_to_target(truth, Random(0));
  StepwiseRegression regression(fit.linearize({}, candidates), std::vector<double>(8), 0);

  for (const std::size_t expected : {1, 5}) {
    for (std::size_t i = 0; i < 8; ++i)
      EXPECT_LE(regression.gain(i), regression.gain(expected));
    const double gain = regression.gain(expected), before = fit.loss(found);
    regression.release(expected);
    found.heads[0].kinks.clear();
    for (std::size_t i = 0; i < 8; ++i)
      found.heads[0].kinks.push_back({candidates.changes[i].plane, regression.step()[i]});
    EXPECT_NEAR(before - fit.loss(found), gain, 1e-9);
  }
  EXPECT_LT(error_on_lattice(found, truth), 1e-9);
}

TEST(Selection, PrunesAllKinksButTheTrueOne)
{
  GatedNetwork network;
  network.heads[0].kinks = {{{{1, 0, 0}, -0.3}, 0.2}, {across_slanted_flow, 1}, {{{0, 1, 0}, 2}, 0.1}};
  prune_kinks(network, fit_to_target(slanted_kink, Random(0)));
  ASSERT_EQ(network.n_kinks(), 1);
  EXPECT_LT(error_on_lattice(network, slanted_kink), 0.01);
}

TEST(Selection, FindsTheGateThatLiesOnNoJump)
{
  Head on_jump{across_slanted_flow, {}};
  on_jump.scale(1e6);
  GatedNetwork network;
  network.add_gate({{{20, 0, 0}, 5}, {}}, 0.3);
  network.add_gate(on_jump, 1);
  const GatedNetwork smaller = without_weakest_gate(network, fit_to_target(slanted_jump, Random(0)));
  EXPECT_EQ(smaller.n_gates(), 1);
  EXPECT_LT(error_on_lattice(smaller, slanted_jump), 0.01);
}

TEST(Learner, RecoversAKink)
{
  EXPECT_LT(error_on_lattice(grown_for_target(slanted_kink, {10, 0}, 4), slanted_kink), 1e-6);
}

TEST(Learner, RecoversAJump)
{
  const auto error = [](const Random &random) {
    const GatedNetwork network = grown_for_target(slanted_jump, {10, 3}, 6, random);
    EXPECT_GE(network.n_gates(), 1);
    return error_on_lattice(network, slanted_jump);
  };
  // A jump that is misplaced by d has an error of about sqrt(d / 2), so this allows d = 0.005.
  EXPECT_LT(percentile_over_seeds(80, error), 0.05);
}

TEST(Learner, StaysWithinItsCapacity)
{
  const GrowthTarget stairs = [](const Vertex &x) {
    return std::floor(across_slanted_flow(x)) + 0.2 * std::sin(3 * x[0]);
  };
  for (const Capacity capacity : {Capacity{0, 0}, {3, 0}, {0, 1}, {4, 2}}) {
    const GatedNetwork network = grown_for_target(stairs, capacity, 3);
    EXPECT_EQ(network.n_kinks() + network.n_gates() > 0, capacity.kinks + capacity.gates > 0);
  }
}

TEST(Limiter, FindsTheBoundsOfAClampedFunction)
{
  GatedNetwork network;
  network.heads[0].affine.slope = {1, 0, 0};
  const Bounds bounds = fit_bounds(
      network, fit_to_target([](const Vertex &x) { return std::clamp(x[0], -0.5, 0.7); }, Random(0)));
  EXPECT_NEAR(bounds.lower, -0.5, 0.02);
  EXPECT_NEAR(bounds.upper, 0.7, 0.02);
}
} // namespace
} // namespace lsnn
