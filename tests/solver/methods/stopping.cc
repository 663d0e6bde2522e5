#include "methods/stopping.h"

#include "discretization/partition.h"
#include "methods/driver.h"
#include "methods/sweep_plan.h"
#include "solver/transport_fixture.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** A unit step at y = 1/2 + shift. Against that at 1/2, its relative error is sqrt(2 shift). */
struct ShiftedStep {
  double shift;

  std::vector<double> values(const std::vector<double> &x) const
  {
    std::vector<double> result(x.size() / 2);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = x[2 * i + 1] > 0.5 + shift ? 1 : 0;
    return result;
  }
};

/** Runs a method that offers this one function, and stops if the verifier accepts it. */
Summary offer_step(const double error, const std::uint64_t seed, const std::string &exact = "y > 0.5")
{
  Options options;
  options.tolerance = 0.05;
  const Driver<2> driver(Domain<2>(generate_mesh<2>("hyper_cube", "0 : 1 : false")),
                         problem_of<2>({{"1", "0"}, "0", "0", "y > 0.5"}, exact),
                         Communicator(MPI_COMM_WORLD), options);
  const auto solver = [&](const Equation<2> &equation, Verifier<2> &verifier, Monitor &) {
    MethodResult<2> result;
    result.solution = on_tiles(Partition<2>(*equation.linear(), 8).tiles(), ShiftedStep{error * error / 2});
    const bool stops = verifier.judge(result.solution, Random(seed), Deadline()).meets_tolerance;
    result.summary.status = stops ? Status::converged : Status::budget_exhausted;
    return result;
  };
  return driver.run(solver, {}).summary;
}

TEST(ParallelStopping, AcceptsAnErrorBelowTheToleranceAndNoneAbove)
{
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Summary good = offer_step(0.04, seed), bad = offer_step(0.051, seed);
    EXPECT_EQ(good.status, Status::converged);
    EXPECT_NEAR(good.relative_l2_error, 0.04, 0.004);
    EXPECT_EQ(bad.status, Status::budget_exhausted);
    EXPECT_NEAR(bad.relative_l2_error, 0.051, 0.005);
  }
}

TEST(ParallelStopping, WithdrawsAClaimThatTheExactSolutionContradicts)
{
  const Summary summary = offer_step(0.01, 0, "y > 0.6");
  EXPECT_EQ(summary.status, Status::unconfirmed);
  ASSERT_EQ(summary.warnings.size(), 2U);
  EXPECT_NE(summary.warnings[0].find("disagrees with the characteristics"), std::string::npos);
  EXPECT_EQ(summary.warnings[1], summary.reason);
}

TEST(Stopping, DoubtsAnErrorThatMayMissSomething)
{
  const auto status = [](const double unknown_share, const Evidence &evidence) {
    TrueError error;
    error.relative_l2 = error.over_variation = 0.01;
    error.unknown_share = unknown_share;
    Summary summary;
    review(error, evidence, 0.02, summary);
    return summary.status;
  };
  EXPECT_EQ(status(0.0003, {}), Status::converged);
  EXPECT_EQ(status(0.0005, {}), Status::unconfirmed);
  for (const Evidence &doubtful : {Evidence{false, false},
                                   {true, false},
                                   {true, true, false},
                                   {true, true, true, "a failure"},
                                   {true, true, true, "", 0.03}})
    EXPECT_EQ(status(0, doubtful), Status::unconfirmed);
}

TEST(Stopping, CountsSlowProgressButNotAPlateau)
{
  double milestone = 1;
  unsigned int idle = 0, most_idle = 0;
  for (int round = 1; round <= 30; ++round) {
    track_progress(std::pow(0.96, round), 0.9, milestone, idle);
    most_idle = std::max(most_idle, idle);
  }
  EXPECT_EQ(most_idle, 2U); // 0.96^2 > 0.9 > 0.96^3
  for (int round = 0; round < 7; ++round)
    track_progress(milestone, 0.9, milestone, idle);
  EXPECT_EQ(idle, 7U);
}

TEST(Stopping, PlansFewSweepsForAModelJump)
{
  // On a curved jump, n blocks give an error of 1/n, and so each has the loss n^-3.
  const SweepPlan plan{2, 1e-3};
  double loss = 1e-3;
  int sweeps = 0;
  for (; std::cbrt(loss) > plan.tolerance && sweeps < 10; ++sweeps)
    loss = plan.next_loss(0, loss, loss, std::cbrt(loss) / plan.tolerance, 1e9);
  EXPECT_LE(sweeps, 3);
  EXPECT_GT(std::cbrt(loss), 0.7 * plan.tolerance);
}

TEST(ParallelErrors, KeepTheirPartsFromRankToRank)
{
  const Communicator ranks(MPI_COMM_WORLD);
  try {
    ranks.together([&] {
      if (ranks.rank() == ranks.size() - 1)
        throw InputError("a: b.prm:3", "Problem/Source", "Tolerance: a cause");
    });
    FAIL();
  } catch (const InputError &error) {
    EXPECT_EQ(error.place(), "a: b.prm:3");
    EXPECT_EQ(error.entry(), "Problem/Source");
    EXPECT_EQ(error.cause(), "Tolerance: a cause");
    EXPECT_STREQ(error.what(), "a: b.prm:3: Problem/Source: Tolerance: a cause");
  }
}

TEST(Assertions, AreOnInTheTests)
{
  EXPECT_THROW(SweepPlan({2, 0.1}).next_loss(0, 1, 1, 1, 0.5), std::logic_error) << "Set LSNN_ASSERTIONS=1.";
}
} // namespace
} // namespace lsnn
