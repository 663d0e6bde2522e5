#include "growth/proposals.h"

#include <algorithm>

namespace lsnn
{
namespace
{
struct Hotspot {
  double rank;
  Vertex point, foot;
  bool has_foot;
};

/** Weighted sampling without replacement (Efraimidis and Spirakis), which needs no sum over ranks. */
std::vector<Hotspot> draw_hotspots(const GatedNetwork &network, const GatedFit &fit, const std::size_t count,
                                   Random random)
{
  const auto keep_first = [count](std::vector<Hotspot> &spots) {
    const auto end = spots.begin() + std::min(count, spots.size());
    std::partial_sort(spots.begin(), end, spots.end(),
                      [](const auto &a, const auto &b) { return a.rank < b.rank; });
    spots.erase(end, spots.end());
  };
  const Rows &rows = fit.rows;
  const std::vector<double> residuals = fit.residuals(network);
  std::vector<Hotspot> spots(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    spots[i] = {-std::log(random.uniform()) / (residuals[i] * residuals[i] + 1e-300), {}, {}, rows.b[i] != 0};
    std::copy_n(&rows.x[i * rows.dimension], rows.dimension, spots[i].point.begin());
    std::copy_n(&rows.y[i * rows.dimension], rows.dimension, spots[i].foot.begin());
  }
  keep_first(spots);
  spots = fit.team.all_gather(spots);
  keep_first(spots);
  return spots;
}

class Proposer
{
public:
  Proposer(const GatedNetwork &network, const Random &random) : network(network), random(random) {}

  /** A kink that bends the nearest ramp, if one is near. */
  void add_bend(const Hotspot &spot)
  {
    const Vertex x = either_end(spot);
    std::size_t nearest = 0;
    double least = 0.2;
    for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
      const auto [distance, width] = locate(gate, x);
      if (const double outside = std::max(distance - width / 2, 0.) + 0.01 * random.uniform();
          outside < least)
        std::tie(nearest, least) = std::pair(GatedNetwork::index(gate, GatedNetwork::selector), outside);
    }
    if (nearest > 0)
      add_kink(nearest, plane_through(x, network.heads[nearest].gradient(x), 0.3));
  }

  /** A kink in the values: everywhere, or on the side of one gate that holds the point. */
  void add_fold(const Hotspot &spot)
  {
    const Vertex x = either_end(spot);
    std::size_t head = 0;
    if (network.n_gates() > 0 && random.uniform() < 0.6) {
      const std::size_t gate = random.below(network.n_gates());
      const bool above = network.heads[GatedNetwork::index(gate, GatedNetwork::selector)](x) > 0;
      head = GatedNetwork::index(gate, above ? GatedNetwork::upper : GatedNetwork::lower);
    }
    add_kink(head, plane_through(x, flow(spot), random.uniform() < 0.5 ? 0.3 : 10));
  }

  /** A jump can only lie along the flow, so that is how gates start. */
  void add_gates(std::vector<Hotspot> spots, const Flow &velocity, const bool beside_ramps)
  {
    const auto is_beside_ramp = [&](const Hotspot &spot) {
      for (std::size_t gate = 0; gate < network.n_gates(); ++gate)
        if (const auto [distance, width] = locate(gate, spot.point); distance < 1.5 * width && width < 0.3)
          return true;
      return false;
    };
    if (!beside_ramps)
      spots.erase(std::remove_if(spots.begin(), spots.end(), is_beside_ramp), spots.end());

    std::vector<Vertex> seeds, normals;
    std::vector<double> widths;
    for (const Hotspot &spot : spots) {
      const Vertex normal = plane_through(spot.point, velocity({spot.point})[0], 0).slope;
      const double width = 0.5 * std::pow(0.02, random.uniform());
      for (const double side : {-1, 1}) {
        seeds.push_back(along(spot.point, side * width * random.uniform(0.2, 1.2), normal));
        normals.push_back(normal);
        widths.push_back(width);
      }
    }
    const std::vector<FlowLine> lines = sketch_flow_lines(velocity, seeds);
    for (std::size_t first = 0; first < lines.size(); first += 2) {
      const Head *const model = choose_model();
      const bool flat = random.uniform() < (network.dimension == 3 ? 0.6 : 0.1);
      for (const std::size_t i : {first, first + 1}) {
        Head level = model != nullptr ? *model
                     : flat           ? Head{{normals[i], 0}, {}}
                                      : distance_from(lines[i], normals[i], 0.15 * widths[i]);
        level.affine.offset -= level(seeds[i]);
        const double steepness = norm(level.gradient(seeds[i]));
        level.scale(1 / (widths[i] * steepness));
        columns.new_gates.push_back(steepness > 1e-9 && std::isfinite(level(seeds[i])) ? level : Head());
      }
    }
  }

  Columns columns;

private:
  /** The distance from the middle of a gate's ramp, and the ramp's width, as seen from x. */
  std::pair<double, double> locate(const std::size_t gate, const Vertex &x) const
  {
    const auto head = [&](const GatedNetwork::Role role) -> const Head & {
      return network.heads[GatedNetwork::index(gate, role)];
    };
    const Vertex slope = head(GatedNetwork::selector).gradient(x);
    const double steepness = norm(slope) + 1e-100;
    return {std::abs(head(GatedNetwork::selector)(x)) / steepness,
            std::abs(head(GatedNetwork::upper)(x) - head(GatedNetwork::lower)(x)) / steepness};
  }

  /** Sometimes the base or a selector, whose level sets may have learnt a shape that no streamline gives. */
  const Head *choose_model()
  {
    const std::size_t gate = random.below(network.n_gates() + 1);
    const Head &head =
        network.heads[gate < network.n_gates() ? GatedNetwork::index(gate, GatedNetwork::selector) : 0];
    return !head.kinks.empty() && random.uniform() < (network.dimension == 3 ? 0.4 : 0.1) ? &head : nullptr;
  }

  static Vertex flow(const Hotspot &spot) { return along(spot.point, -1, spot.foot); }

  Vertex either_end(const Hotspot &spot)
  {
    return spot.has_foot && random.uniform() < 0.4 ? spot.foot : spot.point;
  }

  /** A random plane that holds the direction, up to a random tilt of about this size. */
  AffineFunction plane_through(const Vertex &x, const Vertex &direction, const double tilt)
  {
    const auto gaussian = [&] {
      return Vertex{random.normal(), random.normal(), network.dimension == 3 ? random.normal() : 0};
    };
    Vertex normal = gaussian();
    if (dot(direction, direction) > 1e-200)
      normal = along(normal, -dot(normal, direction) / dot(direction, direction), direction);
    normal = unit(along(unit(normal), tilt, gaussian()));
    return {normal, -dot(normal, x)};
  }

  /** Faces away from the centre, so that the kink is off for most rows. */
  void add_kink(const std::size_t head, const AffineFunction &plane)
  {
    AffineFunction outward;
    outward.add(plane.offset > 0 ? -1 : 1, plane);
    columns.changes.push_back({Column::Kind::relu, head, outward, {}});
  }

  const GatedNetwork &network;
  Random random;
};
} // namespace

Columns propose(const GatedNetwork &network, const GatedFit &fit, const Flow &flow, const bool stalled,
                Random random)
{
  const std::size_t count = 80 * (network.dimension - 1);
  const std::vector<Hotspot> spots = draw_hotspots(network, fit, count, random.stream(fit.team.rank()));
  Proposer proposer(network, random);
  for (const Hotspot &spot : spots) {
    proposer.add_bend(spot);
    proposer.add_fold(spot);
  }
  proposer.add_gates(spots, flow, stalled);
  return proposer.columns;
}
} // namespace lsnn
