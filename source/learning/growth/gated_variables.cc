#include "growth/gated_variables.h"

#include "base/assertion.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/** A large change of a selector is this share of its mean slope, plus a floor that lets a flat one move. */
constexpr double selector_scale_share = 0.3, least_selector_scale = 1e-3;
/** A shift of a kink in the frame, or a tilt in radians, beyond which the linear model fails. */
constexpr double kink_motion_scale = 0.1;
/** The damping divides by the scales, which would be 0 for a kink without weight. */
constexpr double least_variable_scale = 1e-12;
/**
 * A plane moves by its step divided by the kink's new weight, which is unsafe if that is near 0. So the plane
 * stays put unless the new weight is at least this share of the old one.
 */
constexpr double least_weight_share_to_move = 0.25;

/** The mean length of the gradient at the middles of the frame's quadrants or octants. */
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
    scales.push_back(std::max(scale, least_variable_scale));
  };
  for (std::size_t h = 0; h < network.heads.size(); ++h) {
    const Head &head = network.heads[h];
    // Values are of order 1, but a selector grows as its ramp gets thinner.
    const double scale =
        GatedNetwork::is_selector(h)
            ? selector_scale_share * mean_slope(head, network.dimension) + least_selector_scale
            : 1;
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
        add({Column::Kind::one_side, h, kink.plane, ways[k]}, kink_motion_scale * std::abs(kink.weight));
    }
  }
}

GatedNetwork GatedVariables::moved(const std::vector<double> &step) const
{
  LSNN_ASSERT(step.size() >= scales.size(), "the step has an entry for each variable");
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

      if (per_kink > 1 && weight * kink.weight > least_weight_share_to_move * kink.weight * kink.weight) {
        kink = {{}, std::copysign(norm(neuron.slope), weight)};
        kink.plane.add(1 / kink.weight, neuron);
      } else
        kink.weight = weight;
    }
  }
  return result;
}
} // namespace lsnn
