#include "verification/totals.h"

#include "solver/transport_fixture.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
TEST(ParallelCubature, IsUnbiasedAndKnowsItsDeviation)
{
  constexpr int n_trials = 60;
  constexpr double precision = 1e-4;
  double mean = 0, mean_square = 0;
  for (int trial = 0; trial < n_trials; ++trial) {
    Random random(trial);
    const Vertex middle{random.uniform(0.3, 0.7), random.uniform(0.3, 0.7), 0};
    const double radius = random.uniform(0.1, 0.25);
    const auto disc = [&](const std::vector<Cubature::Node> &nodes) {
      std::vector<Cubature::Values> values(nodes.size());
      for (std::size_t i = 0; i < nodes.size(); ++i)
        values[i][0] =
            std::hypot(nodes[i].x[0] - middle[0], nodes[i].x[1] - middle[1]) < radius ? nodes[i].x[0] : 0;
      return values;
    };
    Cubature cubature{
        2,         {},
        disc,      [](const Cubature::Values &rough) { return Cubature::Values{precision * rough[0]}; },
        precision, [](const Cubature::Node &node) { return node.x; }};
    cubature.add_cells(0, {{0, 0, 0}, {1, 1, 1}}, {8, 8, 1});
    const Estimate integral = cubature.integrate(Communicator(MPI_COMM_WORLD), random, Deadline())
                                  .value_or(Cubature::Integrals())[0];
    const double exact = M_PI * radius * radius * middle[0],
                 deviations = (integral.value - exact) / integral.deviation;
    EXPECT_LT(integral.deviation, 1.5 * precision * exact);
    mean += deviations / n_trials;
    mean_square += deviations * deviations / n_trials;
  }
  EXPECT_LT(std::abs(mean), 0.5);
  EXPECT_NEAR(std::sqrt(mean_square), 0.85, 0.5);
}

TEST(Totals, TakeInThePeaksAndTailsOfThinFeatures)
{
  constexpr double precision = 1e-3;
  TrueError seen;
  seen.range = {0, 1};
  for (const double width : {1e-2, 1e-4, 1e-6}) {
    // A tenth of this bell lies beyond six times its width.
    const std::string bell = format("%g/((y - 0.4)^2 + %g^2)", width, width),
                      film = format("(abs(x - 0.25) < %g)/%g", width, 2 * width);
    const TransportEquation<2> transport =
        transport_of<2>({{"1", "0"}, "0", film, bell, "hyper_cube", "0 : 1 : true"});
    const Totals totals =
        measure_totals(transport, BoundaryRule<2>(transport), seen, precision, Random(0), Deadline())
            .value_or(Totals());
    const double carried = std::atan(0.4 / width) + std::atan(0.6 / width);
    for (const auto &[figure, exact] : {std::pair(totals.volume.integral, carried + 0.75),
                                        {totals.volume.production, 1.},
                                        {totals.boundaries.at(0).given_flux, -carried},
                                        {totals.boundaries.at(1).traced_flux, carried + 1}}) {
      EXPECT_NEAR(figure.value, exact, 4 * figure.deviation + 1e-4 * std::abs(exact)) << width;
      EXPECT_LT(figure.deviation, 2 * precision * std::abs(exact)) << width;
    }
  }
}
} // namespace
} // namespace lsnn
