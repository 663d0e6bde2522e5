#include "network/gated_network.h"

#include "base/assertion.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lsnn
{
namespace
{
/** relu(x + shift) passes a coordinate on, and breaks outside the domain. */
constexpr double coordinate_shift = 2;
/** Bounds hold on a box of this half width, so that they also cover points a little outside the frame. */
constexpr double bounded_half_width = 1.5;

/** An upper bound of |function| on that box. */
double bound(const AffineFunction &function)
{
  return std::abs(function.offset) +
         bounded_half_width *
             (std::abs(function.slope[0]) + std::abs(function.slope[1]) + std::abs(function.slope[2]));
}

/** A second-layer neuron's argument: weights for all first-layer neurons, then the bias. */
using Row = std::vector<double>;

Row combine(const Row &a, const double factor, const Row &b)
{
  LSNN_ASSERT(a.size() == b.size(), "both rows read the same layer");
  Row sum = a;
  for (std::size_t k = 0; k < sum.size(); ++k)
    sum[k] += factor * b[k];
  return sum;
}

Layer to_layer(const std::vector<Row> &rows)
{
  Layer layer;
  for (const Row &row : rows) {
    layer.weights.insert(layer.weights.end(), row.begin(), row.end() - 1);
    layer.biases.push_back(row.back());
  }
  return layer;
}

/** Neurons that are always off fill the layer up to `width`. */
Layer padded(std::vector<Row> rows, const std::size_t width)
{
  Row off(rows.front().size());
  off.back() = -1;
  rows.resize(std::max(width, rows.size()), off);
  return to_layer(rows);
}

/** The head that a row computes from the first layer. Neurons that do not break in the box are folded in. */
Head to_head(const Layer &first, const Row &row)
{
  Head head{{{}, row.back()}, {}};
  for (std::size_t j = 0; j < first.n_outputs(); ++j) {
    AffineFunction argument{{}, first.biases[j]};
    std::copy_n(&first.weights[j * first.n_inputs()], first.n_inputs(), argument.slope.begin());
    const auto [a, b, c] = argument.slope;
    if (const double reach = std::abs(a) + std::abs(b) + std::abs(c); argument.offset >= reach)
      head.affine.add(row[j], argument);
    else if (argument.offset > -reach && row[j] != 0) {
      Kink &kink = head.kinks.emplace_back();
      kink.plane.add(1 / std::hypot(a, b, c), argument);
      kink.weight = row[j] * std::hypot(a, b, c);
    }
  }
  return head;
}

Row row_of(const Layer &layer, const std::size_t j)
{
  Row row(&layer.weights[j * layer.n_inputs()], &layer.weights[j * layer.n_inputs()] + layer.n_inputs());
  row.push_back(layer.biases[j]);
  return row;
}

/** Undoes what to_plain() does after the second hidden layer: passing the result on, and bounding it. */
std::vector<Layer> without_passing_layers(std::vector<Layer> layers)
{
  while (layers.size() > 3) {
    const Layer &hidden = layers[layers.size() - 2];
    const Row output = row_of(layers.back(), 0), first = row_of(hidden, 0);
    Row expected(output.size());
    expected.front() = output.front();
    expected.back() = output.back();
    if (hidden.n_outputs() > 1 &&
        std::equal(first.begin(), first.end() - 1, &hidden.weights[hidden.n_inputs()]))
      expected[1] = -output.front();
    if (output != expected)
      break;
    layers.pop_back();
    layers.back() = to_layer({combine(Row(first.size()), output.front(), first)});
    layers.back().biases[0] += output.back();
  }
  return layers;
}

double bound(const Head &head)
{
  double sum = bound(head.affine);
  for (const Kink &kink : head.kinks)
    sum += std::abs(kink.weight) * bound(kink.plane);
  return sum;
}
} // namespace

double Head::operator()(const Vertex &x) const
{
  double sum = affine(x) + (curved.coefficients.empty() ? 0 : curved(x));
  for (const Kink &kink : kinks)
    sum += kink.weight * std::max(0., kink.plane(x));
  return sum;
}

Vertex Head::gradient(const Vertex &x) const
{
  AffineFunction local = affine;
  for (const Kink &kink : kinks)
    if (kink.plane(x) > 0)
      local.add(kink.weight, kink.plane);
  return along(local.slope, 1, curved.gradient(x));
}

void Head::scale(const double factor)
{
  Head scaled;
  scaled.add(factor, *this);
  *this = std::move(scaled);
}

void Head::add(const double factor, const Head &other)
{
  affine.add(factor, other.affine);
  curved.add(factor, other.curved);
  for (const Kink &kink : other.kinks)
    kinks.push_back({kink.plane, factor * kink.weight});
}

std::size_t GatedNetwork::n_kinks() const
{
  std::size_t n = 0;
  for (const Head &head : heads)
    n += head.kinks.size();
  return n;
}

double GatedNetwork::operator()(const Vertex &x) const
{
  double sum = heads[0](x);
  for (std::size_t gate = 0; gate < n_gates(); ++gate) {
    const double below = heads[index(gate, lower)](x), step = heads[index(gate, upper)](x) - below;
    const double rise = std::clamp(heads[index(gate, selector)](x) + std::abs(step) / 2, 0., std::abs(step));
    sum += below + std::copysign(rise, step);
  }
  return sum;
}

Vertex GatedNetwork::gradient(const Vertex &x) const
{
  Vertex sum = heads[0].gradient(x);
  for (std::size_t gate = 0; gate < n_gates(); ++gate) {
    const Head &below = heads[index(gate, lower)], &above = heads[index(gate, upper)];
    const double level = heads[index(gate, selector)](x), step = above(x) - below(x);
    if (std::abs(level) >= std::abs(step) / 2)
      sum = along(sum, 1, (level > 0 ? above : below).gradient(x));
    else
      sum = along(along(sum, 1, between(below.gradient(x), 0.5, above.gradient(x))), std::copysign(1., step),
                  heads[index(gate, selector)].gradient(x));
  }
  return sum;
}

unsigned int GatedNetwork::degree() const
{
  unsigned int highest = 1;
  for (const Head &head : heads)
    highest = std::max(highest, head.curved.degree());
  return highest;
}

void GatedNetwork::add_gate(Head level, const double height)
{
  level.scale(std::abs(height));
  heads.insert(heads.end(), {level, Head(), Head{{{}, height}, {}}});
}

void GatedNetwork::remove_gate(const std::size_t gate)
{
  LSNN_ASSERT(gate < n_gates(), "the gate exists");
  heads.erase(heads.begin() + index(gate, selector), heads.begin() + index(gate + 1, selector));
}

Network GatedNetwork::to_plain(const std::vector<unsigned int> &widths,
                               const std::optional<Bounds> &bounds) const
{
  LSNN_ASSERT(heads.size() % 3 == 1, "a network has a base, and three heads for each gate");
  LSNN_ASSERT(degree() == 1, "only flat heads have a plain form");
  const auto width = [&](const std::size_t layer) { return layer < widths.size() ? widths[layer] : 0; };
  std::vector<Row> first(dimension, Row(dimension + 1));
  for (unsigned int d = 0; d < dimension; ++d) {
    first[d][d] = 1;
    first[d].back() = coordinate_shift;
  }
  std::vector<Row> rows(heads.size(), Row(std::max<std::size_t>(dimension + n_kinks(), width(0)) + 1));
  for (std::size_t h = 0; h < heads.size(); ++h) {
    rows[h].back() = heads[h].affine.offset;
    for (unsigned int d = 0; d < dimension; ++d) {
      rows[h][d] = heads[h].affine.slope[d];
      rows[h].back() -= coordinate_shift * rows[h][d];
    }
    for (const Kink &kink : heads[h].kinks) {
      rows[h][first.size()] = kink.weight;
      first.emplace_back(kink.plane.slope.begin(), kink.plane.slope.begin() + dimension)
          .push_back(kink.plane.offset);
    }
  }
  std::vector<Layer> layers{padded(first, width(0))};
  if (widths.size() == 1)
    return Network({layers[0], to_layer({rows[0]})});

  // The first neuron carries all that is not a ramp, lifted so that it never breaks.
  std::vector<Row> second{rows[0]};
  Row output{1};
  double lift = 1;
  for (std::size_t h = 0; h < heads.size(); ++h)
    lift += is_selector(h) ? 0 : bound(heads[h]);
  second[0].back() += lift;
  for (std::size_t gate = 0; gate < n_gates(); ++gate) {
    second[0] = combine(second[0], 1, rows[index(gate, lower)]);
    const Row height = combine(rows[index(gate, upper)], -1, rows[index(gate, lower)]);
    for (const double sign : {1, -1}) {
      second.push_back(combine(rows[index(gate, selector)], sign / 2, height));
      output.push_back(sign);
    }
  }
  layers.push_back(padded(second, width(1)));
  output.resize(layers.back().n_outputs() + 1);

  double offset = -lift;
  for (std::size_t layer = 2; layer < std::max<std::size_t>(widths.size(), bounds ? 3 : 0); ++layer) {
    std::vector<Row> passed{output};
    output = {1};
    if (bounds && layer == 2) {
      passed = {passed[0], passed[0]};
      passed[0].back() = offset - bounds->lower;
      passed[1].back() = offset - bounds->upper;
      output.push_back(-1);
      offset = bounds->lower;
    }
    layers.push_back(padded(passed, width(layer)));
    output.resize(layers.back().n_outputs() + 1);
  }
  output.back() = offset;
  layers.push_back(to_layer({output}));
  return Network(std::move(layers));
}

std::optional<GatedNetwork> GatedNetwork::from_plain(const Network &network)
{
  const std::vector<Layer> layers = without_passing_layers(network.layers());
  if (layers.size() != 2 && layers.size() != 3)
    return std::nullopt;
  GatedNetwork gated;
  gated.dimension = network.dimension();
  const Row output = row_of(layers.back(), 0);
  if (layers.size() == 2) {
    gated.heads[0] = to_head(layers[0], output);
    return gated;
  }

  gated.heads[0].affine.offset = output.back();
  for (std::size_t j = 0; j < layers[1].n_outputs(); ++j) {
    const Row argument = row_of(layers[1], j), zero(argument.size());
    Head varying = to_head(layers[0], argument);
    const double offset = std::exchange(varying.affine.offset, 0);
    if (output[j] == 0 || offset >= bound(varying)) {
      if (output[j] != 0)
        gated.heads[0].add(output[j], to_head(layers[0], argument));
      continue;
    }
    // relu(p) - relu(q) is a gate; a neuron without such a partner has q = 0.
    const double factor = output[j];
    const bool paired = j + 1 < layers[1].n_outputs() && output[j + 1] == -factor;
    const Row partner = paired ? row_of(layers[1], ++j) : zero;
    gated.heads.push_back(
        to_head(layers[0], combine(zero, std::abs(factor) / 2, combine(argument, 1, partner))));
    gated.heads.emplace_back();
    gated.heads.push_back(to_head(layers[0], combine(zero, factor, combine(argument, -1, partner))));
  }
  return gated;
}

Capacity Capacity::of_widths(const unsigned int dimension, const std::vector<unsigned int> &widths)
{
  return {widths.at(0) - dimension, widths.size() > 1 ? (widths[1] - 1) / 2 : 0};
}
} // namespace lsnn
