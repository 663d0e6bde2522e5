// The solver is broken on purpose, by giving it other data than the audit gets, or by spoiling what it found.

#include "audit/audit.h"

#include "discretization/partition.h"
#include "methods/driver.h"
#include "solver/transport_fixture.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
using Names = std::vector<std::string>;
using Spoiler = std::function<void(TrueError &, Totals &)>;

Names failed_checks(const Formulas &posed, const Formulas &solved, const Spoiler &spoil = {},
                    const Domain<2> &domain = unit_square())
{
  constexpr double tolerance = 0.02;
  const TransportEquation<2> transport(domain, Coefficients<2>(problem_of<2>(solved)),
                                       Communicator(MPI_COMM_WORLD), {tolerance});
  Verifier<2> verifier(transport, tolerance);
  TrueError error = verifier
                        .judge(on_tiles(Partition<2>(transport, 8).tiles(), affine_network({0, 0}, 0)),
                               Random(0), Deadline())
                        .error;
  std::optional<Totals> totals =
      measure_totals(transport, BoundaryRule<2>(transport), error, tolerance / 8, Random(1), Deadline());
  if (spoil && totals)
    spoil(error, *totals);
  const Audit result = audit(Coefficients<2>(problem_of<2>(posed)), transport, verifier.comparison(), error,
                             totals, tolerance, Random(2), Deadline());
  EXPECT_TRUE(result.is_complete);
  EXPECT_EQ(result.checks.size(), 5U);
  Names names;
  for (const auto &[name, check] : result.checks)
    if (!check.passed)
      names.push_back(name);
  EXPECT_EQ(result.failure().empty(), names.empty());
  return names;
}

TEST(ParallelAudit, PassesASoundSolver)
{
  for (const Formulas &sound : {Formulas{{"1 + x*y", "sin(3*x)/2"}, "x", "y > 0.3", "1 + (y > 0.5)"},
                                {{"1", "0.2"},
                                 "1e6*(abs(x - 0.6) < 1e-6)",
                                 "1e7*exp(-((x - 0.2)^2 + (y - 0.3)^2)/1e-8)",
                                 "1 + 50*(abs(y - 0.7) < 1e-5)"},
                                {{"0.5 - y", "x - 0.5"}, "1", "x > 0.6", "0"}})
    EXPECT_EQ(failed_checks(sound, sound), Names()) << sound.source;
}

TEST(ParallelAudit, CatchesAFrozenTerm)
{
  EXPECT_EQ(failed_checks({{"1", "0"}, "2e14*exp(-12000/(300 + 100*x))", "0", "1"},
                          {{"1", "0"}, "2e14*exp(-12000/(300 + 100*min(x, 0.75)))", "0", "1"}),
            Names{"streamlines"});
}

TEST(ParallelAudit, CatchesStreamlinesThatDrift)
{
  EXPECT_EQ(failed_checks({{"1", "x"}, "0", "0", "sin(9*y)"}, {{"1", "1.05*x"}, "0", "0", "sin(9*y)"}),
            Names{"streamlines"});
}

TEST(ParallelAudit, CatchesAFilmThatWasSteppedOver)
{
  EXPECT_EQ(failed_checks({{"1", "0"}, "20*(abs(x - 0.4) < 0.01)", "0", "1"}, {{"1", "0"}, "0", "0", "1"}),
            Names{"streamlines"});
}

TEST(ParallelAudit, CatchesADroppedBeamOrSource)
{
  const std::string kept = "1 + 30*(abs(y - 0.21) < 1e-5)";
  EXPECT_EQ(failed_checks({{"1", "0"}, "0", "0", kept + " + 30*(abs(y - 0.64) < 1e-5)"},
                          {{"1", "0"}, "0", "0", kept}),
            Names{"features"});
  EXPECT_EQ(failed_checks({{"1", "0"}, "0", "x + 1e6*(abs(x - 0.3) < 1e-4 && abs(y - 0.64) < 1e-4)", "1"},
                          {{"1", "0"}, "0", "x", "1"}),
            Names{"features"});
}

TEST(ParallelAudit, CatchesAClosedInlet)
{
  Domain<2> domain = unit_square();
  for (std::size_t f = 0; f < domain.boundary().facets().size(); ++f)
    if (domain.boundary().facets()[f].id == 2)
      domain.boundary().set_side(f, Side::wall);
  const Formulas slanted{{"1", "0.3"}, "0", "0", "1 + (y == 0)"};
  EXPECT_EQ(failed_checks(slanted, slanted, {}, domain), Names{"walls"});
}

TEST(ParallelAudit, CatchesAStreamThatNeverArrives)
{
  const Formulas band{{"1 + x", "0"}, "0.3", "0", "y > 0.4"};
  EXPECT_EQ(failed_checks(band, band,
                          [](TrueError &, Totals &totals) { totals.boundaries.at(1).outflow.value *= 0.9; }),
            Names{"balance"});
}

TEST(ParallelAudit, CatchesAReferenceThatHasBlownUp)
{
  const Formulas capped{{"0", "1"}, "50", "50*min(0.3/y, 1)", "0"};
  EXPECT_EQ(failed_checks(capped, capped, [](TrueError &error, Totals &) { error.range.include(-0.1); }),
            Names{"range"});
}

TEST(ParallelAudit, SendsTheSolverBackWithFinerStreamlines)
{
  // The series take the speed for constant where it is below exp(-26) of its peak, and so get the age wrong.
  Options options;
  const Driver<2> driver(unit_square(), problem_of<2>({{"exp(-40*x)", "0"}, "0", "1"}, "(exp(40*x) - 1)/40"),
                         Communicator(MPI_COMM_WORLD), options);
  const Summary summary = driver.train({}).summary;
  EXPECT_EQ(summary.status, Status::converged);
  EXPECT_LT(summary.relative_l2_error, options.tolerance);
  EXPECT_NE(summary.reason.find("second attempt"), std::string::npos) << summary.reason;
}
} // namespace
} // namespace lsnn
