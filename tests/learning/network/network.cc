#include "network/breaking_hyperplanes.h"
#include "network/frame.h"
#include "network/initialization.h"
#include "network/network_file.h"

#include <lsnn/input_error.h>

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
TEST(Network, TheSampleOfVersionOneOpens)
{
  // relu(x) + 2 relu(y - 0.5)
  const Network network = read_network(LSNN_SOURCE_DIR "/tests/samples/network-v1.json");
  EXPECT_EQ(network.values({1, 2, -1, 0}), (std::vector<double>{4, 0}));
  EXPECT_EQ(network.gradients({1, 2, 1, 0}), (std::vector<double>{1, 2, 1, 0}));
}

TEST(Network, FilesRoundTripEveryBit)
{
  Random random(1);
  for (unsigned int trial = 0; trial < 100; ++trial) {
    std::vector<unsigned int> widths(1 + random.below(4));
    for (unsigned int &width : widths)
      width = 1 + random.below(9);
    Network network = random_network(2 + trial % 2, widths, random);
    std::vector<double> parameters = network.parameters();
    for (double &value : parameters)
      value = std::ldexp(random.normal(), static_cast<int>(random.below(2090)) - 1074);
    network.set_parameters(parameters);

    const Network copy = network_from_json(network_to_json(network));
    EXPECT_EQ(copy.hidden_layers(), widths);
    EXPECT_EQ(copy.parameters(), parameters);
  }
}

TEST(Network, DamagedFilesAreRefused)
{
  const std::string good = network_to_json(random_network(2, {2}, Random(0)));
  for (std::size_t length = 0; length + 1 < good.size(); ++length)
    EXPECT_THROW(network_from_json(good.substr(0, length)), InputError);
  for (const auto &[from, to] :
       std::vector<std::pair<std::string, std::string>>{{"\"version\": 1", "\"version\": 2"},
                                                        {"\"dimension\": 2", "\"dimension\": 3"},
                                                        {"lsnn-network", "other"},
                                                        {"\"biases\": [", "\"biases\": [1, "},
                                                        {"   [", "   [1e999, "},
                                                        {"   [", "   [1, "},
                                                        {"   [", "   [null, "}}) {
    std::string text = good;
    EXPECT_THROW(network_from_json(text.replace(text.find(from), from.size(), to)), InputError) << to;
  }
  EXPECT_THROW(network_from_json(std::string(100'000, '[')), InputError);
}

TEST(Network, FramesKeepTheFunction)
{
  const Frame frame{{100, -3}, {50, 0.25}};
  const Network inner = random_network(2, {6, 4}, Random(2)), physical = frame.to_physical(inner);
  EXPECT_NEAR(physical.values({125, -3.125})[0], inner.values({0.5, -0.5})[0], 1e-12);
  EXPECT_NEAR(frame.from_physical(physical).values({0.1, 0.2})[0], inner.values({0.1, 0.2})[0], 1e-12);
}

Polytope box(const unsigned int dimension)
{
  std::vector<Vertex> corners;
  for (unsigned int v = 0; v < (1U << dimension); ++v)
    corners.push_back({v & 1U ? 1. : -1., v & 2U ? 1. : -1., dimension == 2 ? 0. : v & 4U ? 1. : -1.});
  return Polytope::from_corners(dimension, corners);
}

double measure(const Ring &ring)
{
  const auto edge = [&](const std::size_t i) {
    return Vertex{ring[i][0] - ring[0][0], ring[i][1] - ring[0][1], ring[i][2] - ring[0][2]};
  };
  double sum = ring.size() == 2 ? std::hypot(edge(1)[0], edge(1)[1]) : 0;
  for (std::size_t i = 2; i < ring.size(); ++i) {
    const Vertex a = edge(i - 1), b = edge(i);
    sum += std::hypot(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]) / 2;
  }
  return sum;
}

TEST(BreakingHyperplanes, MeasuresOfADiamondAndAnOctahedron)
{
  for (const unsigned int dim : {2U, 3U}) {
    // Layer 2 breaks where the 1-norm is 0.25, and layer 3 where it is 0.75.
    Layer first;
    for (unsigned int j = 0; j < 2 * dim; ++j) {
      for (unsigned int d = 0; d < dim; ++d)
        first.weights.push_back(d != j / 2 ? 0 : j % 2 == 0 ? 1 : -1);
      first.biases.push_back(0);
    }
    const Network network(
        {first, {std::vector<double>(first.biases.size(), 1.), {-0.25}}, {{1}, {-0.5}}, {{1}, {0}}});
    std::array<double, 4> totals{};
    for (const BreakingPiece &piece : find_breaking_hyperplanes(network, {box(dim)}, 1000).pieces)
      totals.at(piece.layer) += measure(piece.corners);
    const auto surface = [&](const double r) {
      return dim == 2 ? 4 * std::sqrt(2) * r : 4 * std::sqrt(3) * r * r;
    };
    EXPECT_NEAR(totals[1], dim == 2 ? 8 : 24, 1e-12);
    EXPECT_NEAR(totals[2], surface(0.25), 1e-12);
    EXPECT_NEAR(totals[3], surface(0.75), 1e-12);
  }
}

TEST(BreakingHyperplanes, CornersAreZerosOfTheirNeuron)
{
  for (const unsigned int dim : {2U, 3U}) {
    const Network network = random_network(dim, {8, 7, 6}, Random(dim));
    const BreakingHyperplanes found = find_breaking_hyperplanes(network, {box(dim)}, 100'000);
    EXPECT_TRUE(found.complete);
    EXPECT_EQ(found.pieces.back().layer, 3);
    for (const BreakingPiece &piece : found.pieces) {
      std::vector<Layer> layers(network.layers().begin(), network.layers().begin() + piece.layer);
      const Layer last = layers.back();
      const double *row = &last.weights[piece.neuron * last.n_inputs()];
      layers.back() = {{row, row + last.n_inputs()}, {last.biases[piece.neuron]}};
      const Network argument(layers);
      for (const Vertex &corner : piece.corners)
        ASSERT_NEAR(argument.values({corner.begin(), corner.begin() + dim})[0], 0, 1e-10);
    }
    EXPECT_FALSE(find_breaking_hyperplanes(network, {box(dim)}, 20).complete);
  }
}
} // namespace
} // namespace lsnn
