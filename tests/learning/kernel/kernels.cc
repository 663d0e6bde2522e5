#include "kernel/kernel.h"
#include "kernel/targets.h"
#include "network/initialization.h"

#include <Sacado_No_Kokkos.hpp>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <array>

namespace lsnn
{
namespace
{
/** Every layer's output at a point, in plain loops. `margin` falls to the least distance from a break. */
template <typename Number>
std::vector<std::vector<Number>> forward(const Network &shape, const std::vector<Number> &parameters,
                                         const double *point, double &margin)
{
  std::vector<std::vector<Number>> outputs{{point, point + shape.dimension()}};
  std::size_t start = 0;
  for (const Layer &layer : shape.layers()) {
    std::vector<Number> next(layer.n_outputs());
    for (std::size_t j = 0; j < next.size(); ++j) {
      next[j] = parameters[start + layer.weights.size() + j];
      for (std::size_t k = 0; k < layer.n_inputs(); ++k)
        next[j] += parameters[start + j * layer.n_inputs() + k] * outputs.back()[k];
      if (&layer == &shape.layers().back())
        continue;
      margin = std::min(margin, std::abs(Sacado::ScalarValue<Number>::eval(next[j])));
      if (next[j] < 0)
        next[j] = 0;
    }
    outputs.push_back(next);
    start += layer.weights.size() + next.size();
  }
  return outputs;
}

void add_gradient(const Network &network, const std::vector<std::vector<double>> &outputs,
                  const double factor, std::vector<double> &gradient)
{
  std::vector<double> outer{factor};
  std::size_t end = network.n_parameters();
  for (std::size_t l = network.layers().size(); l-- > 0;) {
    const Layer &layer = network.layers()[l];
    end -= layer.weights.size() + layer.biases.size();
    std::vector<double> inner(layer.n_inputs());
    for (std::size_t j = 0; j < outer.size(); ++j) {
      gradient[end + layer.weights.size() + j] += outer[j];
      for (std::size_t k = 0; k < inner.size(); ++k) {
        gradient[end + j * inner.size() + k] += outer[j] * outputs[l][k];
        inner[k] += outputs[l][k] > 0 ? outer[j] * layer.weights[j * inner.size() + k] : 0;
      }
    }
    outer = inner;
  }
}

/** The gradient with the loss behind it. */
std::vector<double> plain_result(const Network &network, const Rows &rows)
{
  std::vector<double> result(network.n_parameters() + 1);
  const std::vector<double> parameters = network.parameters();
  double margin = 1;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto at_x = forward(network, parameters, &rows.x[i * rows.dimension], margin);
    const auto at_y = forward(network, parameters, &rows.y[i * rows.dimension], margin);
    const double residual = rows.a[i] * at_x.back()[0] - rows.b[i] * at_y.back()[0] - rows.c[i];
    result.back() += residual * residual;
    add_gradient(network, at_x, 2 * residual * rows.a[i], result);
    add_gradient(network, at_y, -2 * residual * rows.b[i], result);
  }
  return result;
}

std::vector<double> kernel_result(const Network &network, const Rows &rows, const Precision precision,
                                  const KernelKind kind = KernelKind::dense)
{
  const auto kernel = make_kernel(kind, rows, network.hidden_layers(), precision);
  std::vector<double> result(network.n_parameters() + 1);
  for (int call = 0; call < 2; ++call) // the second must not see the first
    result.back() = kernel->loss_and_gradient(network.parameters().data(), result.data());
  return result;
}

/** Away from breaks, where rounding would decide on which side a point is. */
Rows random_rows(const Network &network, const std::size_t count, Random random)
{
  Rows rows(network.dimension());
  const std::vector<double> parameters = network.parameters();
  std::array<double, 3> center{};
  double radius = 1;
  while (rows.size() < count) {
    if (random.below(60) == 0) { // tiles of all sizes, also empty ones
      rows.end_tile();
      radius = std::pow(0.01, random.uniform());
      for (double &coordinate : center)
        coordinate = random.uniform(radius - 1, 1 - radius);
      continue;
    }
    std::array<double, 6> points{};
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = center[i % 3] + radius * random.uniform(-1, 1);
    double margin = 1;
    forward(network, parameters, points.data(), margin);
    forward(network, parameters, &points[3], margin);
    if (margin > 1e-5)
      rows.add(points.data(), &points[3], random.normal(), random.normal(), random.normal());
  }
  rows.end_tile();
  return rows;
}

/** Shifted, because a narrow deep network would sit exactly on breaks where its first neuron is off. */
Network generic_network(const unsigned int dimension, const std::vector<unsigned int> &widths, Random random)
{
  Network network = random_network(dimension, widths, random);
  std::vector<double> parameters = network.parameters();
  for (double &parameter : parameters)
    parameter += 0.02 * random.normal();
  network.set_parameters(parameters);
  return network;
}

double relative_distance(const std::vector<double> &a, const std::vector<double> &b)
{
  double difference = 0, size = 0;
  for (std::size_t i = 0; i + 1 < a.size(); ++i) {
    difference += std::pow(a[i] - b[i], 2);
    size += b[i] * b[i];
  }
  return std::sqrt(difference / size) + std::abs(a.back() / b.back() - 1);
}

TEST(Kernels, GradientEqualsSacado)
{
  using Dual = Sacado::Fad::DFad<double>;
  for (const auto &widths : std::vector<std::vector<unsigned int>>{{7}, {5, 5}, {9, 3, 6}, {4, 4, 4, 4}})
    for (const unsigned int dimension : {2U, 3U}) {
      const Network network = generic_network(dimension, widths, Random(dimension));
      const Rows rows = random_rows(network, 150, Random(1));
      const int n = static_cast<int>(network.n_parameters());
      std::vector<Dual> parameters;
      for (const double value : network.parameters())
        parameters.emplace_back(n, static_cast<int>(parameters.size()), value);

      Dual loss = 0;
      double margin = 1;
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const Dual residual =
            rows.a[i] * forward(network, parameters, &rows.x[i * dimension], margin).back()[0] -
            rows.b[i] * forward(network, parameters, &rows.y[i * dimension], margin).back()[0] - rows.c[i];
        loss += residual * residual;
      }
      std::vector<double> expected(loss.dx(), loss.dx() + n);
      expected.push_back(loss.val());
      EXPECT_LT(relative_distance(kernel_result(network, rows, Precision::double_precision), expected),
                1e-12);
      EXPECT_LT(relative_distance(plain_result(network, rows), expected), 1e-12);
    }
}

TEST(Kernels, EveryInstructionSetEqualsPlainCode)
{
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
#ifdef NDEBUG
  constexpr unsigned int stride = 1;
#else
  constexpr unsigned int stride = 11; // under the sanitizers, all widths take over a quarter of an hour
#endif
  for (unsigned int width = 1; width <= 100; width += stride)
    for (unsigned int depth = 2; depth <= 5; ++depth) {
      Random random(100 * depth + width);
      std::vector<unsigned int> widths(depth - 1, width);
      if (depth > 3)
        widths[1] = 1 + random.below(100);
      const Network network = generic_network(2 + width % 2, widths, random);
      const Rows rows = random_rows(network, 1 + random.below(150), random);
      const std::vector<double> expected = plain_result(network, rows);
      for (const std::int64_t target : targets) {
        SCOPED_TRACE(testing::Message()
                     << hwy::TargetName(target) << " width " << width << " depth " << depth);
        hwy::SetSupportedTargetsForTest(target);
        for (const KernelKind kind : {KernelKind::dense, KernelKind::folding}) {
          EXPECT_LT(
              relative_distance(kernel_result(network, rows, Precision::double_precision, kind), expected),
              1e-12);
          EXPECT_LT(
              relative_distance(kernel_result(network, rows, Precision::single_precision, kind), expected),
              1e-4);
        }
      }
    }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Kernels, ManyRowsAndWideLayers)
{
  for (const auto &[width, n_rows] : {std::pair(3U, 40'000), {900U, 100}}) {
    const Network network = generic_network(2, {width}, Random(3));
    const Rows rows = random_rows(network, n_rows, Random(4));
    for (const KernelKind kind : {KernelKind::dense, KernelKind::folding})
      EXPECT_LT(relative_distance(kernel_result(network, rows, Precision::single_precision, kind),
                                  plain_result(network, rows)),
                1e-4);
  }
}

TEST(Kernels, NoRowsGiveZero)
{
  for (const KernelKind kind : {KernelKind::dense, KernelKind::folding})
    EXPECT_EQ(kernel_result(generic_network(2, {3}, Random(0)), Rows(2), Precision::single_precision, kind),
              std::vector<double>(14));
}

TEST(Kernels, FoldingAgreesOnBreakLinesAndInSteepLayers)
{
  // Small multiples of powers of two keep the arithmetic exact, so many points lie exactly on breaks.
  Random random(9);
  const auto dyadic = [&](const int n) { return (static_cast<int>(random.below(2 * n + 1)) - n) / 4.; };
  for (unsigned int trial = 0; trial < 200; ++trial) {
    const unsigned int dimension = 2 + trial % 2;
    std::vector<Layer> layers =
        random_network(dimension, std::vector<unsigned int>(1 + trial % 4, 12), random).layers();
    for (Layer &layer : layers)
      for (std::vector<double> *part : {&layer.weights, &layer.biases})
        for (double &value : *part)
          value = dyadic(3) * (trial % 3 == 0 && &layer == &layers[1] ? 0x1p20 : 1);
    Rows rows(dimension);
    for (int tile = 0; tile < 10; ++tile) {
      const std::array<double, 3> corner{dyadic(4), dyadic(4), dyadic(4)};
      for (int i = 0; i < 20; ++i) {
        std::array<double, 6> points{};
        for (std::size_t k = 0; k < points.size(); ++k)
          points[k] = corner[k % 3] + static_cast<double>(random.below(2)) / 16;
        rows.add(points.data(), &points[3], random.normal(), random.normal(), random.normal());
      }
      rows.end_tile();
    }
    const Network network(layers);
    EXPECT_LT(
        relative_distance(kernel_result(network, rows, Precision::double_precision, KernelKind::folding),
                          kernel_result(network, rows, Precision::double_precision, KernelKind::dense)),
        1e-12);
  }
}
} // namespace
} // namespace lsnn
