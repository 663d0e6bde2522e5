#include "app/job.h"
#include "discretization/line_sampler.h"
#include "discretization/partition.h"
#include "solver/transport_fixture.h"
#include "verification/reference.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
template <int dim>
Trace<dim> trace(const Formulas &formulas, const Point<dim> &start, const double length = HUGE_VAL)
{
  const auto transport = transport_of<dim>(formulas);
  return transport.streamlines.trace({start}, {length})[0];
}

using End = Trace<2>::End;

TEST(Streamlines, AStepAlongACircle)
{
  // The angle falls at unit rate, and the source is sin(angle) / 2.
  const Trace<2> step = trace<2>({{"-y", "x"}, "2", "y"}, {0, 0.5}, 0.3);
  const double t = step.length / 0.5;
  EXPECT_EQ(step.end, End::length_reached);
  EXPECT_NEAR(step.length, 0.297, 0.003);
  EXPECT_LT(step.foot.distance({0.5 * std::sin(t), 0.5 * std::cos(t)}), 1e-6);
  EXPECT_NEAR(step.attenuation, std::exp(-2 * t), 1e-6);
  EXPECT_NEAR(step.known, (2 + std::exp(-2 * t) * (std::sin(t) - 2 * std::cos(t))) / 10, 1e-5);
}

TEST(Streamlines, JumpsOnTheWayAreLocated)
{
  Random random(0);
  for (int trial = 0; trial < 50; ++trial) {
    const double bend = random.uniform(0.1, 0.8), wall = random.uniform(0.1, 0.8);
    const Trace<2> whole = trace<2>({{"1", format("if(x < %.17g, 0, 1)", bend)},
                                     format("3*(x < %.17g)", wall),
                                     format("x > %.17g", wall),
                                     "y"},
                                    {0.9, 0.95});
    const double height = 0.95 - (0.9 - bend);
    EXPECT_EQ(whole.end, End::inflow);
    EXPECT_LT(whole.foot.distance({0, height}), 3e-6);
    EXPECT_NEAR(whole.known, 0.9 - wall + std::exp(-3 * wall) * height, 1e-4);
  }
}

TEST(Streamlines, AJumpBetweenVeryDifferentSpeedsEndsItsSearch)
{
  EXPECT_NEAR(trace<2>({{"if(x < 0.5, 1, 1e-6)", "0"}, "0", "0", "y"}, {0.9, 0.3}).known, 0.3, 1e-9);
  EXPECT_NEAR(trace<2>({{"if(x < 0.5, 1, 1e-12)", "0"}, "0", "0", "y"}, {0.9, 0.3}).known, 0.3, 1e-9);
}

TEST(Streamlines, InflowValuesAreReadExactlyOnTheWall)
{
  Random random(0);
  for (int trial = 0; trial < 100; ++trial)
    EXPECT_EQ(
        trace<2>({{"0.7", "-0.3*x"}, "0", "0", "x == 0 || y == 1"}, {random.uniform(), random.uniform()})
            .known,
        1);
}

TEST(Streamlines, AStreamlineThatBarelyLeavesIsCaught)
{
  // The streamline through (0.9, 0.68) touches the top at x = 0.5.
  const Formulas arch{{"1", "2 - 4*x"}};
  EXPECT_GT(trace<2>(arch, {0.9, 0.68 + 1e-5}).foot[0], 0.5);
  EXPECT_NEAR(trace<2>(arch, {0.9, 0.68 - 1e-5}).foot[0], 0, 1e-12);
}

TEST(Streamlines, CurvedWallsAreFollowedAndHolesAreHit)
{
  const Formulas bend{{"-y", "x"}, "0", "0", "0", "half_hyper_shell", "0,0 : 0.5 : 1 : 0 : false"};
  for (const double radius : {0.5 + 1e-6, 1 - 1e-6})
    EXPECT_LT(trace<2>(bend, {radius, 0}).foot.distance({0, -radius}), 1e-5);

  const Formulas ring{{"1", "0"}, "0", "0", "0", "hyper_shell", "0,0 : 0.5 : 1 : 0 : false"};
  EXPECT_LT(trace<2>(ring, {0.8, 0.3}).foot.distance({0.4, 0.3}), 1e-6);
  const Formulas ball{{"0", "0", "1"}, "0", "0", "0", "hyper_ball", "0,0,0 : 1 : false"};
  EXPECT_LT(trace<3>(ball, {0.6, 0, 0.5}).foot.distance({0.6, 0, -0.8}), 1e-3);
}

TEST(Streamlines, ClosedStreamlinesAndStillWaterNeedReaction)
{
  const Formulas vortex{{"0.5 - y", "x - 0.5"}, "0.5", "1"}, still{{"0", "0"}, "4", "1"};
  EXPECT_NEAR(trace<2>(vortex, {0.7, 0.5}).known, 2, 1e-9);
  EXPECT_NEAR(trace<2>(still, {0.7, 0.5}).known, 0.25, 1e-12);
  EXPECT_EQ(trace<2>({vortex.velocity}, {0.7, 0.5}).end, End::stuck);
  EXPECT_EQ(trace<2>({still.velocity}, {0.7, 0.5}).end, End::stuck);
}

TEST(Streamlines, DataMayBeUndefinedOutsideTheDomainOnly)
{
  EXPECT_NEAR(trace<2>({{"1", "0"}, "0", "sqrt(x)"}, {1, 0.5}).known, 2. / 3, 1e-4);
  EXPECT_THROW(trace<2>({{"1", "0"}, "0", "sqrt(x - 0.3)"}, {1, 0.5}), InputError);
  EXPECT_THROW(trace<2>({{"1", "sqrt(x - 0.3)"}}, {1, 0.9}), InputError);
}

TEST(Streamlines, NoFeatureOfAFormulaIsSteppedOver)
{
  Random random(0);
  for (int trial = 0; trial < 15; ++trial) {
    const double place = random.uniform(0.2, 0.8), width = std::pow(10, random.uniform(-7, -2));
    const std::string across = format("((x + 0.3*y - %.17g)/%.17g)", place, width);
    for (const auto &[shape, integral] : {std::pair("(abs(" + across + ") < 1)", 2.),
                                          {"exp(-" + across + "^2)", std::sqrt(M_PI)},
                                          {"max(0, 1 - abs" + across + ")", 1.},
                                          {"(1 - tanh" + across + "^2)", 2.}}) {
      const std::string film = shape + format("/%.17g", width);
      EXPECT_NEAR(trace<2>({{"1", "0"}, "0", film}, {1, 0.1}).known, integral, 1e-4) << film;
      EXPECT_NEAR(trace<2>({{"1", "0"}, film, "0", "1"}, {1, 0.1}).known, std::exp(-integral), 1e-4) << film;
    }
  }
}

TEST(Streamlines, UnitsAndAspectRatiosChangeNothing)
{
  for (const double depth : {1e-12, 1., 1e12})
    for (const double aspect : {1e-6, 1., 1e6}) {
      const Formulas column{{"0", "-1"},
                            "0",
                            format("exp(y/%g)/%g", depth, depth),
                            "0",
                            "hyper_rectangle",
                            format("0, -%g : %g, 0 : false", depth, aspect * depth)};
      EXPECT_NEAR(trace<2>(column, {aspect * depth / 2, -depth / 2}).known, 1 - std::exp(-0.5), 1e-6);
    }
}

/** The share of the domain in which the file's exact solution is not what its equation gives. */
template <int dim>
double share_in_disagreement(const Job &job)
{
  const Problem<dim> problem = make_problem<dim>(job.settings);
  const TransportEquation<dim> transport{job.domain<dim>(), Coefficients<dim>(problem),
                                         Communicator(MPI_COMM_SELF)};
  const auto anything =
      on_tiles(Partition<dim>(transport, 4).tiles(), affine_network(std::vector<double>(dim), 0));
  const Points<dim> points = LineSampler<dim>(anything, transport).draw(4000, Random(0)).points;

  const std::vector<double> traced = Reference<dim>(transport).at(points);
  const std::vector<double> exact = Reference<dim>(transport, problem.exact_solution).at(points);
  const double size = *std::max_element(exact.begin(), exact.end());
  double wrong = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
    wrong += std::abs(traced[i] - exact[i]) < 2e-4 * size ? 0 : 1;
  return wrong / static_cast<double>(points.size());
}

TEST(Streamlines, EveryShippedExactSolutionSatisfiesItsEquation)
{
  int n_files = 0;
  for (const auto &file : std::filesystem::recursive_directory_iterator(LSNN_SOURCE_DIR "/prm")) {
    if (file.path().extension() != ".prm" ||
        (file.path().parent_path().filename() != "prm" && file.path().stem() != "depth-study"))
      continue;
    CommandLine command;
    command.parameter_file = file;
    if (const Job job(command, Communicator(MPI_COMM_SELF));
        job.settings.exact_solution && !job.settings.flux) {
      EXPECT_LT(job.settings.dimension == 2 ? share_in_disagreement<2>(job) : share_in_disagreement<3>(job),
                1e-4)
          << file;
      ++n_files;
    }
  }
  EXPECT_GE(n_files, 28);
}
} // namespace
} // namespace lsnn
