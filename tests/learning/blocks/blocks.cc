#include "base/json.h"
#include "blocks/block_fit.h"
#include "blocks/kink_fit.h"
#include "blocks/seams.h"
#include "learning/over_seeds.h"
#include "network/block_layers.h"
#include "network/block_network.h"
#include "network/network_file.h"

#include <lsnn/input_error.h>

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
using Target = std::function<double(const Vertex &)>;

Vertex anywhere_in(const Box &box, Random &random)
{
  return box.at({random.uniform(), random.uniform(), random.uniform()});
}

RightHandSides values_of(const Target &target)
{
  return [target](const std::vector<Vertex> &points) {
    std::vector<double> values(points.size());
    std::transform(points.begin(), points.end(), values.begin(), target);
    return values;
  };
}

/** Fits and halves until every block is within the loss. */
BlockTree fitted_blocks(const unsigned int dimension, const Target &target, const double allowed_loss,
                        const Random &random = Random(0), const unsigned int degree = 1)
{
  const Surface surface(dimension, {}, 0);
  const Features none;
  const BlockTask task{surface, none, values_of(target), {}, allowed_loss, 1, true, false, degree};
  BlockTree tree(dimension);
  for (std::size_t i = 0; i < tree.size();) {
    const BlockFit fit = fit_block(tree[i], task, tree[i].stream_of(random));
    tree[i] = fit.block;
    if (fit.split_axis)
      tree.split(i, *fit.split_axis);
    else
      ++i;
  }
  return tree;
}

double mean_square_error(const BlockTree &tree, const Target &target, const int n_points)
{
  Random random(1);
  double sum = 0;
  for (int i = 0; i < n_points; ++i) {
    const Vertex x = anywhere_in(Box::whole_frame(tree[0].network.dimension), random);
    sum += std::pow(tree(x) - target(x), 2);
  }
  return sum / n_points;
}

double lens(const Vertex &x)
{
  return dot(x, x) < 0.4 ? 1 + 0.3 * x[0] : 0.2 * std::sin(2 * x[1]) + 0.2;
}

TEST(KinkFit, RecoversAPiecewiseLinearFunction)
{
  const Head truth{{{0.3, -0.2, 0}, 0.1}, {{{{0.6, 0.8, 0}, -0.2}, 1.5}, {{{-1, 0, 0}, -0.3}, -2}}};
  const auto largest_error = [&](Random random) {
    KinkProblem problem;
    problem.axes = {0, 1};
    for (int i = 0; i < 300; ++i) {
      problem.points.push_back(anywhere_in(Box::whole_frame(2), random));
      problem.targets.push_back(truth(problem.points.back()));
    }
    problem.masks = {problem.weights = std::vector<double>(300, 1)};
    problem.goal = 1e-8;
    problem.most_kinks = 8;
    problem.gives_up = false;
    const KinkFit fit = fit_kinks(problem, {}, random);
    EXPECT_TRUE(std::isfinite(fit.loss));
    double largest = 0;
    for (int i = 0; i < 100; ++i) {
      const Vertex x = anywhere_in(Box::whole_frame(2), random);
      largest = std::max(largest, std::abs(fit.heads[0](x) - truth(x)));
    }
    return largest;
  };
  EXPECT_LT(percentile_over_seeds(90, largest_error), 1e-3);
}

TEST(ProbeLines, FindJumpsAndRampsOnASlope)
{
  for (const double width : {1e-12, 1e-5, 1e-2}) {
    const Target target = [=](const Vertex &x) {
      return x[0] - 2 * std::clamp((x[0] - 0.123) / width + 0.5, 0., 1.);
    };
    std::vector<ProbeLine> lines{{{}, 0, {-1, 1}, 1, {{-1}, {-0.6}, {-0.2}, {0.2}, {0.6}, {1}}, {}}};
    probe_lines(values_of(target), 1e-8, lines, 0);
    ASSERT_EQ(lines[0].crossings.size(), 1);
    EXPECT_NEAR(lines[0].crossings[0].t, 0.123, 1e-8);
    EXPECT_NEAR(lines[0].crossings[0].height, -2, 1e-6);
    EXPECT_NEAR(lines[0].crossings[0].width, width, 1e-8);
  }
}

TEST(BlockFit, OneBlockHoldsAStraightBeam)
{
  const Target beam = [](const Vertex &x) { return std::abs(x[1] - 0.3 * x[0] - 0.1) < 0.2 ? 2 + x[0] : 0; };
  const BlockTree tree = fitted_blocks(2, beam, 1e-7);
  EXPECT_EQ(tree.size(), 1);
  EXPECT_LT(mean_square_error(tree, beam, 100'000), 1e-9);
}

TEST(BlockFit, ItsLossIsMostlyNearTheTrueError)
{
  // A block's loss is an estimate from a few lines, which can pass beside an error. That is why the solver
  // compares neighbours, and measures the error itself.
  for (const unsigned int dimension : {2, 3}) {
    const auto factor_between = [&](const Random &random) {
      const BlockTree tree = fitted_blocks(dimension, lens, 1e-4, random);
      double loss = 0;
      for (const Block &block : tree.blocks())
        loss += block.loss / (1U << dimension);
      const double error = mean_square_error(tree, lens, 200'000);
      return std::max(error / loss, loss / error);
    };
    EXPECT_LT(percentile_over_seeds(70, factor_between), 3) << dimension;
  }
}

TEST(CurvedTerms, AreTheirMonomialsAlsoAfterASubstitution)
{
  Random random(0);
  for (const unsigned int dimension : {2, 3})
    for (unsigned int degree = 2; degree <= highest_head_degree; ++degree) {
      CurvedTerms terms{dimension, std::vector<double>(n_curved_monomials(dimension, degree))};
      const Vertex x = anywhere_in(Box::whole_frame(dimension), random);
      double sum = 0;
      for (std::size_t k = 0; k < terms.coefficients.size(); ++k) {
        const auto [a, b, c] = curved_monomials(dimension)[k];
        sum += (terms.coefficients[k] = random.normal()) * std::pow(x[0], a) * std::pow(x[1], b) *
               std::pow(x[2], c);
      }
      EXPECT_EQ(terms.degree(), degree);
      EXPECT_NEAR(terms(x), sum, 1e-13);
      for (unsigned int axis = 0; axis < dimension; ++axis) {
        Vertex step{}, y = x;
        step[axis] = 1e-6;
        EXPECT_NEAR(terms.gradient(x)[axis], (terms(along(x, 1, step)) - terms(along(x, -1, step))) / 2e-6,
                    1e-7);
        CurvedTerms changed = terms;
        const AffineFunction rest = changed.substitute(axis, 0.5, -0.3);
        y[axis] = (x[axis] + 0.3) / 0.5;
        EXPECT_NEAR(changed(y) + rest(y), sum, 1e-12);
      }
    }
}

TEST(BlockFit, TakesTheLowestDegreeThatServes)
{
  const Target cubic = [](const Vertex &x) {
    return x[1] > 0.3 * x[0] * x[0] - 0.2 ? 3 + x[0] * x[0] * x[1] : 0;
  };
  const BlockTree tree = fitted_blocks(2, cubic, 1e-10, Random(0), highest_head_degree);
  ASSERT_EQ(tree.size(), 1);
  EXPECT_EQ(tree[0].network.degree(), 3);
  EXPECT_EQ(tree[0].network.heads.at(1).curved.degree(), 2);
  EXPECT_LT(mean_square_error(tree, cubic, 100'000), 1e-10);
}

TEST(BlockFit, KeepsASmoothPeakAndPutsNoGateThere)
{
  const Target peak = [](const Vertex &x) { return std::cos(2 * x[0] - 0.3) * std::cos(3 * x[1] + 0.7); };
  const BlockTree tree = fitted_blocks(2, peak, 1e-14, Random(0), highest_head_degree);
  EXPECT_NEAR(tree({0.15, -0.7 / 3, 0}), 1, 1e-5);
  EXPECT_LT(mean_square_error(tree, peak, 100'000), 1e-14 * static_cast<double>(tree.size()));
  for (const Block &block : tree.blocks())
    EXPECT_EQ(block.network.n_gates(), 0);
}

TEST(BlockFile, KeepsEveryBitAndGivesWayToChangedLayers)
{
  for (const unsigned int degree : {1, 4}) {
    const Network network =
        BlockNetwork::from_training(fitted_blocks(2, lens, 1e-5, Random(0), degree), {{5, -2}, {3, 0.01}}, 7)
            .to_network();
    ASSERT_EQ(network.degree(), degree);
    const std::string text = network_to_json(network);
    const Network back = network_from_json(text);
    const std::vector<double> points{5.1, -2.001, 7, -1.995};
    EXPECT_EQ(back.values(points), network.values(points));
    EXPECT_EQ(network_to_json(back), text);
    Json json = Json::parse(text);
    ASSERT_EQ(json.contains("layers"), degree == 1);
    if (degree > 1) {
      EXPECT_THROW(network.layers(), InputError);
      json["blocks"].erase(0);
      EXPECT_THROW(network_from_json(json.dump()), InputError);
      continue;
    }
    Json &bias = json["layers"].back()["biases"][0];
    bias = bias.get<double>() + 1;
    EXPECT_NEAR(network_from_json(json.dump()).values(points)[0], network.values(points)[0] + 1, 1e-8);
  }
}

TEST(Seams, ShowABodyThatANeighbourHasMissed)
{
  const Target body = [](const Vertex &x) { return x[0] < 0.7 && std::abs(x[1]) < 0.5 ? 1 : 0; };
  BlockTree tree(2);
  tree.split(0, 0);
  const Surface surface(2, {}, 0);
  const Features none;
  tree[0] = fit_block(tree[0], {surface, none, values_of(body), {}, 1e-5, 1, false, false}, Random(0)).block;
  tree[0].sweep = tree[1].sweep = 1;
  EXPECT_TRUE(find_misses(tree, 0, surface, values_of(body), 1e-5, Random(0)).empty());
  const std::vector<Vertex> misses = find_misses(tree, 1, surface, values_of(body), 1e-5, Random(0));
  ASSERT_FALSE(misses.empty());
  EXPECT_EQ(body(misses[0]), 1);
}

/** With one more layer, which only passes the value on, the layout is not recognised. */
Network in_disguise(const Network &network)
{
  std::vector<Layer> layers = network.layers();
  const double least = std::exchange(layers.back().biases[0], 0);
  layers.push_back({{1}, {least}});
  return Network(layers);
}

TEST(PlainForm, IsTheSameFunctionByBlocksAndByLayers)
{
  for (const unsigned int dimension : {2, 3}) {
    const BlockTree tree = fitted_blocks(dimension, lens, 2e-3 / std::pow(30, 3 - dimension));
    Frame frame{{5, -2, 0.1}, {3, 0.01, 1}};
    frame.center.resize(dimension);
    const Network network = BlockNetwork::from_training(tree, frame, 7).to_network(),
                  layered = in_disguise(network);
    ASSERT_NE(BlockNetwork::of(network), nullptr);
    ASSERT_EQ(BlockNetwork::of(layered), nullptr);
    const std::optional<BlockTree> back = to_blocks(Network(network.layers()), frame);
    ASSERT_TRUE(back);

    Random random(0);
    for (int i = 0; i < 400; ++i) {
      // Also right beside seams, and a little outside.
      Vertex x = along({}, i % 4 == 0 ? 1.01 : 1, anywhere_in(Box::whole_frame(dimension), random));
      x[0] = i % 4 == 1 ? tree[tree.find(x)].box.lower[0] + (i % 8 == 1 ? -2 : 2) * layers_seam : x[0];
      std::vector<double> point(dimension);
      for (unsigned int d = 0; d < dimension; ++d)
        point[d] = frame.center[d] + frame.half_width[d] * x[d];
      const double value = network.values(point)[0];
      EXPECT_NEAR(value, layered.values(point)[0], 1e-9);
      EXPECT_GE(value, 0);

      EXPECT_NEAR(value, 7 * tree(x), 1e-8);
      EXPECT_NEAR(value, back.value_or(tree)(x), 1e-8);
      EXPECT_NEAR(network.gradients(point)[1], layered.gradients(point)[1], 1e-6);
    }
    frame.center[0] += 1;
    EXPECT_FALSE(to_blocks(network, frame));
  }
}

/** The network's value by its definition, whatever its layout. */
double layer_by_layer(const Network &network, std::vector<double> values)
{
  for (const Layer &layer : network.layers()) {
    std::vector<double> next = layer.biases;
    for (std::size_t j = 0; j < next.size(); ++j) {
      for (std::size_t k = 0; k < values.size(); ++k)
        next[j] += layer.weights[j * values.size() + k] * values[k];
      next[j] = &layer == &network.layers().back() ? next[j] : std::max(next[j], 0.);
    }
    values = std::move(next);
  }
  return values[0];
}

TEST(PlainForm, ChangedWeightsAreEvaluatedAsTheyStand)
{
  const Network original =
      BlockNetwork::from_training(fitted_blocks(2, lens, 1e-3), {{0, 0}, {1, 1}}, 1).to_network();
  Random random(0);
  constexpr int n_trials = 300;
  int n_by_blocks = 0;
  for (int trial = 0; trial < n_trials; ++trial) {
    // Most weights are zeros that the layout needs. Every second trial changes one of the others.
    std::vector<double> parameters = original.parameters();
    std::size_t index = random.below(parameters.size());
    while (trial % 2 == 1 && parameters[index] == 0)
      index = random.below(parameters.size());
    parameters[index] += random.uniform(-0.3, 0.3);
    Network changed = original;
    changed.set_parameters(parameters);
    n_by_blocks += BlockNetwork::of(changed) != nullptr ? 1 : 0;

    for (int i = 0; i < 20; ++i) {
      const std::vector<double> point{random.uniform(-1, 1), random.uniform(-1, 1)};
      const double expected = layer_by_layer(changed, point);
      EXPECT_NEAR(changed.values(point)[0], expected, 1e-9 * std::max(std::abs(expected), 1.)) << trial;
    }
  }
  // Both ways of evaluating must have been tried.
  EXPECT_GT(n_by_blocks, n_trials / 10);
  EXPECT_LT(n_by_blocks, n_trials - n_trials / 10);
}
} // namespace
} // namespace lsnn
