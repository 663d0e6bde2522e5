#include "program/input_fixture.h"

#include <cmath>
#include <random>

namespace lsnn::input_tests
{
namespace
{
Settings load(const std::string &name)
{
  const ParameterValues parameters = read_parameters(LSNN_SOURCE_DIR "/prm/classic/" + name + ".prm", {});
  EXPECT_TRUE(parameters.warnings.empty()) << name;
  return make_settings(parameters);
}

TEST(PublishedProblems, NetworksHaveThePublishedSizes)
{
  const std::map<std::string, unsigned int> published = {{"three-segments", 51},
                                                         {"three-segments-shallow", 1201},
                                                         {"four-segments", 67},
                                                         {"four-segments-shallow", 1201},
                                                         {"parabola", 3901},
                                                         {"parabola-shallow", 12001},
                                                         {"circle", 4551},
                                                         {"circle-shallow", 16001},
                                                         {"arctan-layer", 5251},
                                                         {"two-planes", 56},
                                                         {"two-planes-shallow", 1501},
                                                         {"cylinder", 2801},
                                                         {"cylinder-shallow", 7501},
                                                         {"sphere", 6881},
                                                         {"sphere-shallow", 6881},
                                                         {"depth-study", 37}};
  for (const auto &[name, expected] : published) {
    const Settings settings = load(name);
    unsigned int inputs = settings.dimension;
    unsigned int n_parameters = 0;
    for (const unsigned int width : settings.options.hidden_layers) {
      n_parameters += width * (inputs + 1);
      inputs = width;
    }
    EXPECT_EQ(n_parameters + inputs + 1, expected) << name;
  }
}

// A misplaced piece of an interface would show as a jump along some streamline.
TEST(PublishedProblems, ExactSolutionsSolveTheEquationAlongStreamlines)
{
  for (const std::string name : {"three-segments", "four-segments", "parabola", "circle", "arctan-layer",
                                 "two-planes", "cylinder", "sphere"}) {
    const Settings problem = load(name);
    ASSERT_TRUE(problem.exact_solution);
    const Expression exact = problem.exact_solution.value_or(Expression());
    const double side = name == "four-segments" ? 2 : 1;
    std::mt19937 random(2);
    std::uniform_real_distribution<double> coordinate(0, side);

    int n_wrong = 0;
    for (int path = 0; path < 300; ++path) {
      std::vector<double> point(problem.dimension);
      for (double &x : point)
        x = coordinate(random);
      constexpr double step = 1e-3;
      double u = value_at(exact, point);
      for (bool inside = true; inside;) {
        u -= step * (value_at(problem.source, point) - value_at(problem.reaction, point) * u);
        const std::vector<double> from = point;
        for (unsigned int d = 0; d < problem.dimension; ++d) {
          point[d] -= step * value_at(problem.velocity[d], from);
          inside = inside && point[d] > 0 && point[d] < side;
        }
      }
      n_wrong += std::abs(u - value_at(problem.inflow_values, point)) < 0.02 ? 0 : 1;
    }
    // Euler's steps can carry a path that starts beside the interface across it.
    EXPECT_LE(n_wrong, 1) << name;
  }
}
} // namespace
} // namespace lsnn::input_tests
