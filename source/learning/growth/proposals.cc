#include "growth/proposals.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/** So many rows are drawn in 2D, and twice as many in 3D. Each adds up to four columns to the regression. */
constexpr std::size_t hotspots_per_dimension = 80;
/** This share of kinks goes through a row's foot, since the error may lie at either of its ends. */
constexpr double foot_chance = 0.4;
/** In the frame. A ramp that is farther from a hotspot is not taken for its cause. */
constexpr double bend_reach = 0.2;
/** In the frame. This much noise on the distances gives overlapping ramps equal chances. */
constexpr double bend_jitter = 0.01;
/** Random tilts of a unit normal. The first keeps a plane near its direction, and the second forgets it. */
constexpr double slight_tilt = 0.3, free_tilt = 10;
/** The share of folds that go to one side of a gate, since a kink of the solution may end at a jump. */
constexpr double one_sided_fold_chance = 0.6;
/**
 * The share of folds that lie along the flow, as kinks that come from the inflow data do. The others have any
 * direction, since a source can make a kink across the flow too.
 */
constexpr double aligned_fold_chance = 0.5;
/**
 * How far a jump is from a hotspot is unknown, so the widths of new ramps are drawn log-uniformly. They lie
 * between the first length, in the frame, and the second number times that.
 */
constexpr double widest_new_ramp = 0.5, thinnest_ramp_share = 0.02;
/** How far a gate lies from its hotspot, in widths of its ramp. A pair can thus enclose a beam. */
constexpr double least_gate_offset = 0.2, most_gate_offset = 1.2;
/** How far a gate may stray from its streamline, in ramp widths. Following closer takes more kinks. */
constexpr double gate_shape_tolerance = 0.15;
/**
 * The chances that a gate is a plane, and that it copies a head. A streamline fixes a jump in 2D, but only
 * one line of it in 3D, where other shapes are therefore tried more often.
 */
constexpr double flat_gate_chance_2d = 0.1, flat_gate_chance_3d = 0.6, copied_gate_chance_2d = 0.1,
                 copied_gate_chance_3d = 0.4;
/**
 * A point is beside a ramp within this many widths of its middle, unless the ramp is too wide (in the frame)
 * to stand for a jump.
 */
constexpr double ramp_neighbourhood = 1.5, widest_jump_ramp = 0.3;
/**
 * A gate whose level has less slope at its seed has no direction. An empty head takes its place, so that the
 * proposed gates stay in pairs.
 */
constexpr double least_level_slope = 1e-9;
/** These only prevent divisions by zero. */
constexpr double tiny_squared_residual = 1e-300, tiny_slope = 1e-100, tiny_squared_length = 1e-200;

/** A row that was drawn. The sample is the rows of least `rank`, which is -log(uniform) / residual^2. */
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
    spots[i] = {-std::log(random.uniform()) / (residuals[i] * residuals[i] + tiny_squared_residual),
                {},
                {},
                rows.b[i] != 0};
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
    double least = bend_reach;
    for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
      const auto [distance, width] = locate(gate, x);
      if (const double outside = std::max(distance - width / 2, 0.) + bend_jitter * random.uniform();
          outside < least)
        std::tie(nearest, least) = std::pair(GatedNetwork::index(gate, GatedNetwork::selector), outside);
    }
    if (nearest > 0)
      add_kink(nearest, plane_through(x, network.heads[nearest].gradient(x), slight_tilt));
  }

  /** A kink in the values: everywhere, or on the side of one gate that holds the point. */
  void add_fold(const Hotspot &spot)
  {
    const Vertex x = either_end(spot);
    std::size_t head = 0;
    if (network.n_gates() > 0 && random.uniform() < one_sided_fold_chance) {
      const std::size_t gate = random.below(network.n_gates());
      const bool above = network.heads[GatedNetwork::index(gate, GatedNetwork::selector)](x) > 0;
      head = GatedNetwork::index(gate, above ? GatedNetwork::upper : GatedNetwork::lower);
    }
    add_kink(head,
             plane_through(x, flow(spot), random.uniform() < aligned_fold_chance ? slight_tilt : free_tilt));
  }

  /** A jump can only lie along the flow, so that is how gates start. */
  void add_gates(std::vector<Hotspot> spots, const Flow &velocity, const bool beside_ramps)
  {
    const auto is_beside_ramp = [&](const Hotspot &spot) {
      for (std::size_t gate = 0; gate < network.n_gates(); ++gate)
        if (const auto [distance, width] = locate(gate, spot.point);
            distance < ramp_neighbourhood * width && width < widest_jump_ramp)
          return true;
      return false;
    };
    if (!beside_ramps)
      spots.erase(std::remove_if(spots.begin(), spots.end(), is_beside_ramp), spots.end());

    std::vector<Vertex> seeds, normals;
    std::vector<double> widths;
    for (const Hotspot &spot : spots) {
      const Vertex normal = plane_through(spot.point, velocity({spot.point})[0], 0).slope;
      const double width = widest_new_ramp * std::pow(thinnest_ramp_share, random.uniform());
      for (const double side : {-1, 1}) {
        seeds.push_back(
            along(spot.point, side * width * random.uniform(least_gate_offset, most_gate_offset), normal));
        normals.push_back(normal);
        widths.push_back(width);
      }
    }
    const std::vector<FlowLine> lines = sketch_flow_lines(velocity, seeds);
    for (std::size_t first = 0; first < lines.size(); first += 2) {
      const Head *const model = choose_model();
      const bool flat =
          random.uniform() < (network.dimension == 3 ? flat_gate_chance_3d : flat_gate_chance_2d);
      for (const std::size_t i : {first, first + 1}) {
        Head level = model != nullptr ? *model
                     : flat           ? Head{{normals[i], 0}, {}}
                                      : distance_from(lines[i], normals[i], gate_shape_tolerance * widths[i]);
        level.affine.offset -= level(seeds[i]);
        const double steepness = norm(level.gradient(seeds[i]));
        level.scale(1 / (widths[i] * steepness));
        columns.new_gates.push_back(steepness > least_level_slope && std::isfinite(level(seeds[i])) ? level
                                                                                                    : Head());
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
    const double steepness = norm(slope) + tiny_slope;
    return {std::abs(head(GatedNetwork::selector)(x)) / steepness,
            std::abs(head(GatedNetwork::upper)(x) - head(GatedNetwork::lower)(x)) / steepness};
  }

  /**
   * Returns a head for a new gate to copy, or more often null. The level sets of the base or of a selector
   * may have learnt a shape that no streamline gives.
   */
  const Head *choose_model()
  {
    const std::size_t gate = random.below(network.n_gates() + 1);
    const Head &head =
        network.heads[gate < network.n_gates() ? GatedNetwork::index(gate, GatedNetwork::selector) : 0];
    return !head.kinks.empty() &&
                   random.uniform() < (network.dimension == 3 ? copied_gate_chance_3d : copied_gate_chance_2d)
               ? &head
               : nullptr;
  }

  static Vertex flow(const Hotspot &spot) { return along(spot.point, -1, spot.foot); }

  Vertex either_end(const Hotspot &spot)
  {
    return spot.has_foot && random.uniform() < foot_chance ? spot.foot : spot.point;
  }

  /** A random plane that holds the direction, up to a random tilt of about this size. */
  AffineFunction plane_through(const Vertex &x, const Vertex &direction, const double tilt)
  {
    const auto gaussian = [&] {
      return Vertex{random.normal(), random.normal(), network.dimension == 3 ? random.normal() : 0};
    };
    Vertex normal = gaussian();
    if (dot(direction, direction) > tiny_squared_length)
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
  const std::size_t count = hotspots_per_dimension * (network.dimension - 1);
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
