#include "verification/verifier.h"

#include "discretization/partition.h"
#include "solver/transport_fixture.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** Rises from 0 to `height` over a width around y = middle + 0.3 x. */
Network ramp(const unsigned int dim, const double middle, const double width, const double height)
{
  std::vector<double> row{-0.3 / width, 1 / width, 0}, weights;
  for (int neuron = 0; neuron < 2; ++neuron)
    weights.insert(weights.end(), row.begin(), row.begin() + dim);
  return Network({{weights, {0.5 - middle / width, -0.5 - middle / width}}, {{height, -height}, {0}}});
}

template <int dim>
TrueError measure_on(const TransportEquation<dim> &transport, const TiledFunction<dim> &solution,
                     const Deadline &deadline = Deadline())
{
  Verifier<dim> verifier(transport, 1e-3);
  verifier.measure(solution, Reference<dim>(transport), Random(0), deadline);
  return verifier.report(solution, Reference<dim>(transport), Random(1), Deadline());
}

/** Of a constant, which tells the sampler nothing about where to look. */
template <int dim>
TrueError error_of_constant(const TransportEquation<dim> &transport, const double value,
                            const Deadline &deadline = Deadline())
{
  return measure_on(
      transport,
      on_tiles(Partition<dim>(transport, 4).tiles(), affine_network(std::vector<double>(dim), value)),
      deadline);
}

/** The solution is 1 above y = 0.3 + 0.3 x, on 0.55 of the unit cube. */
template <int dim>
TrueError measure(const Network &network, MPI_Comm communicator = MPI_COMM_SELF)
{
  Formulas formulas{{"1", "0.3", "0"}, "0", "0", "y > 0.3 + 0.3*x"};
  formulas.velocity.resize(dim);
  const auto transport = transport_of<dim>(formulas, communicator);
  auto solution = on_tiles(Partition<dim>(transport, 7).tiles(), network);
  solution.gradients = [&](const std::vector<double> &x) { return network.gradients(x); };
  return measure_on(transport, solution);
}

TEST(TrueError, ResolvesLayersOfAnyWidth)
{
  for (const double width : {1e-1, 1e-3, 1e-5}) {
    const double centred = std::sqrt(width / 12 / 0.55);
    EXPECT_NEAR(measure<2>(ramp(2, 0.3, width, 1)).relative_l2 / centred, 1, 0.05) << width;
    EXPECT_NEAR(measure<3>(ramp(3, 0.3, width, 1)).relative_l2 / centred, 1, 0.05) << width;
  }
  const TrueError misplaced = measure<2>(ramp(2, 0.3 + 2e-4, 1e-7, 1));
  EXPECT_NEAR(misplaced.relative_l2, std::sqrt(2e-4 / 0.55), 4 * misplaced.uncertainty);
  EXPECT_LT(misplaced.uncertainty, 0.025 * misplaced.relative_l2);
}

TEST(TrueError, OvershootAndGraphNorm)
{
  EXPECT_NEAR(measure<2>(ramp(2, 0.3, 1e-3, 1.07)).overshoot, 0.07, 1e-9);
  // For v = x the derivative's error is 1, and (x - u)^2 integrates to 1/3 - 2 (0.35 - 0.1) + 0.55.
  const TrueError error = measure<2>(affine_network({1, 0}, 0));
  EXPECT_NEAR(error.relative_graph_norm.value_or(0), std::sqrt((1 + 1. / 3 + 0.05) / 0.55), 0.02);
}

TEST(TrueError, SeesBeamsOfAnyWidthOnAnyFlow)
{
  Random random(0);
  for (int trial = 0; trial < 12; ++trial) {
    const double place = random.uniform(0.3, 0.6), width = std::pow(10, random.uniform(-6, -1.5));
    const auto beam = [&](const std::string &across) {
      return trial % 2 == 0 ? format("(abs(%s - %.17g) < %.17g)", across.c_str(), place, width / 2)
                            : format("exp(-pi/2*((%s - %.17g)/%.17g)^2)", across.c_str(), place, width);
    };
    // The error of 1 against 1 + b, where the square of b integrates to `measure`.
    const auto expect = [&](const auto &transport, const double measure) {
      const TrueError error = error_of_constant(transport, 1);
      EXPECT_NEAR(error.relative_l2 * error.size / std::sqrt(measure), 1, 0.08) << width << " " << measure;
    };
    expect(transport_of<2>({{"1", "0.2"}, "0", "0", "1 + " + beam("y - 0.2*x")}), width);
    expect(transport_of<2>({{"-y", "x"}, "0", "0", "1 + " + beam("x") + "*(y == 0)"}),
           M_PI / 2 * place * width);
    expect(transport_of<3>(
               {{"1", "0.2", "0.1"}, "0", "0", "1 + " + beam("y - 0.2*x") + "*" + beam("z - 0.1*x")}),
           width * width);
    expect(transport_of<3>({{"1", "0", "0"}, "0", "0", "1 + " + beam("y - 0.25*z")}), width);
    const std::string source = beam("y") + format("*(abs(x - 0.25) < %.17g)/%.17g", 1e-4, 2e-4);
    expect(transport_of<2>({{"1", "0"}, "0", source, "1"}), 0.75 * width);
  }
}

TEST(Survey, FindsEverySmallSource)
{
  Random random(0);
  for (int trial = 0; trial < 150; ++trial) {
    const Vertex middle{random.uniform(0.1, 0.9), random.uniform(0.1, 0.9), random.uniform(0.1, 0.9)};
    const double radius = std::pow(10, random.uniform(-5, -2.3)),
                 shear = trial % 2 * random.uniform(-0.3, 0.3);
    const auto bump = [&](const std::string &x, const double place) {
      return format("exp(-((%s - %.17g)/%.17g)^2)", x.c_str(), place, radius);
    };
    const std::string source =
        bump("x", middle[0]) + "*" + bump(format("y - (%.17g)*x", shear), middle[1] - shear * middle[0]);
    const auto expect_found = [&](const auto &transport, const unsigned int dimension) {
      Vertex x = along({-1, -1, -1}, 2, middle);
      x[2] = dimension == 3 ? x[2] : 0;
      const std::vector<TurnedBox> &spots = transport.survey.in_volume;
      const auto outlines = [&](const TurnedBox &box) {
        return box.contains(x) && box.extent.longest_side() < 50 * radius;
      };
      EXPECT_TRUE(std::any_of(spots.begin(), spots.end(), outlines)) << source;
    };
    expect_found(transport_of<2>({{"1", "0"}, "0", source}), 2);
    expect_found(transport_of<3>({{"1", "0", "0"}, "0", "x + " + source + "*" + bump("z", middle[2])}), 3);
  }
}

TEST(TrueError, SeesTheBeamsOfACallersFunction)
{
  Problem<2> problem = problem_of<2>({{"1", "0"}});
  problem.inflow_values = std::make_shared<dealii::ScalarFunctionFromFunctionObject<2>>(
      [](const Point<2> &x) { return std::abs(x[1] - 0.437) < 1e-4 ? 101 : 1; });
  problem.source = std::make_shared<dealii::ScalarFunctionFromFunctionObject<2>>(
      [](const Point<2> &x) { return std::abs(x[0] - 0.2) < 2e-3 && std::abs(x[1] - 0.7) < 2e-3 ? 5e3 : 0; });
  const TransportEquation<2> transport(Domain<2>(generate_mesh<2>("hyper_cube", "0 : 1 : false")),
                                       Coefficients<2>(problem), Communicator(MPI_COMM_SELF));
  const TrueError error = error_of_constant(transport, 1);
  EXPECT_NEAR(error.relative_l2 * error.size, std::sqrt(1e4 * 2e-4 + 400 * 4e-3 * 0.8), 0.1);
}

TEST(TrueError, AnOffsetHidesNothing)
{
  const TrueError error =
      error_of_constant(transport_of<2>({{"1", "0"}, "0", "0", "1e6 + (y > 0.5)"}), 1e6 + 1.5);
  EXPECT_NEAR(error.over_variation, std::sqrt(1.25) / 0.5, 0.05);
  EXPECT_NEAR(error.overshoot, 0.5, 1e-6);
  EXPECT_NEAR(error.relative_l1, 1e-6, 2e-8);
}

TEST(TrueError, HurryShowsInTheUncertainty)
{
  const auto transport = transport_of<2>({{"1", "0"}, "0", "0", "1"});
  EXPECT_EQ(error_of_constant(transport, 1).uncertainty, 0);
  EXPECT_EQ(error_of_constant(transport, 1, Deadline(0)).uncertainty, 1);
}

TEST(ParallelTrueError, EqualsThatOfOneRank)
{
  const Network network = ramp(2, 0.301, 1e-3, 1);
  EXPECT_NEAR(measure<2>(network, MPI_COMM_WORLD).relative_l2, measure<2>(network).relative_l2, 1e-10);
}
} // namespace
} // namespace lsnn
