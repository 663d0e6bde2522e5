#include "growth/gated_variables.h"

#include <algorithm>

namespace lsnn
{
namespace
{
double mean_slope(const Head &head, const unsigned int dimension)
{
  double sum = 0;
  for (unsigned int corner = 0; corner < (1U << dimension); ++corner) {
    Vertex x{};
    for (unsigned int d = 0; d < dimension; ++d)
      x[d] = (corner >> d & 1U) != 0 ? 0.5 : -0.5;
    sum += norm(head.gradient(x));
  }
  return sum / (1U << dimension);
}

/** The ways in which a plane can move: a shift, and a tilt about each direction in it. */
std::array<AffineFunction, 3> motions(const Vertex &normal)
{
  const auto [u, v] = perpendiculars(normal);
  return {{{{}, 1}, {u, 0}, {v, 0}}};
}
} // namespace

GatedVariables::GatedVariables(const GatedNetwork &network, const bool moving_kinks)
    : network(network), per_kink(moving_kinks ? network.dimension + 1 : 1)
{
  const auto add = [&](const Column &column, const double scale) {
    columns.changes.push_back(column);
    scales.push_back(std::max(scale, 1e-12));
  };
  for (std::size_t h = 0; h < network.heads.size(); ++h) {
    const Head &head = network.heads[h];
    // Values are of order 1, but a selector grows as its ramp gets thinner.
    const double scale = GatedNetwork::is_selector(h) ? 0.3 * mean_slope(head, network.dimension) + 1e-3 : 1;
    slope_scales.push_back(scale);

    add({Column::Kind::affine, h, {}, {{}, 1}, head.affine.offset}, scale);
    for (unsigned int d = 0; d < network.dimension; ++d) {
      AffineFunction coordinate;
      coordinate.slope[d] = 1;
      add({Column::Kind::affine, h, {}, coordinate, head.affine.slope[d]}, scale);
    }
    for (const Kink &kink : head.kinks) {
      add({Column::Kind::relu, h, kink.plane, {}, kink.weight}, std::max(scale, std::abs(kink.weight)));
      const std::array<AffineFunction, 3> ways = motions(kink.plane.slope);
      for (std::size_t k = 0; k + 1 < per_kink; ++k)
        add({Column::Kind::one_side, h, kink.plane, ways[k]}, 0.1 * std::abs(kink.weight));
    }
  }
}

GatedNetwork GatedVariables::moved(const std::vector<double> &step) const
{
  GatedNetwork result = network;
  std::size_t i = 0;
  for (Head &head : result.heads) {
    for (unsigned int d = 0; d <= network.dimension; ++d, ++i)
      head.affine.add(step[i], columns.changes[i].function);
    for (Kink &kink : head.kinks) {
      // Adding to the neuron's own weights is exactly linear, except in the strip that the break sweeps over.
      const double weight = kink.weight + step[i++];
      AffineFunction neuron;
      neuron.add(weight, kink.plane);
      for (std::size_t k = 1; k < per_kink; ++k, ++i)
        neuron.add(step[i], columns.changes[i].function);

      if (per_kink > 1 && weight * kink.weight > 0.25 * kink.weight * kink.weight) {
        kink = {{}, std::copysign(norm(neuron.slope), weight)};
        kink.plane.add(1 / kink.weight, neuron);
      } else
        kink.weight = weight;
    }
  }
  return result;
}
} // namespace lsnn
