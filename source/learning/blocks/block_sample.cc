#include "blocks/block_sample.h"

#include "base/assertion.h"

// A block's sample is a quadrature rule for means over its box, made of lines along the axes.
//
// 1. Lines are laid on the edges, at random and through thin features, and are probed.
// 2. add_landmark_lines() adds lines where a landmark shows something that those have missed.
// 3. find_jumps() bounds the crossings and picks the axis that crosses them best. More lines go there.
// 4. weigh_lines() weights each line by the inverse of the density with which it was drawn.

namespace lsnn
{
namespace
{
struct LineCounts {
  unsigned int intervals, random, more_random, through_jump, through_curved_jump, more_through_jump;
};
/** For 2D and 3D: a line's first intervals, the random lines along each axis, and those through jumps. */
constexpr std::array<LineCounts, 2> line_counts{{{6, 3, 7, 7, 13, 36}, {4, 4, 14, 14, 42, 56}}};

/**
 * A feature fills at least a tenth of its box, so this many probes across the box meet it. The other two
 * counts bound the work in a block that holds many features.
 */
constexpr unsigned int probes_in_feature = 12, most_probes_on_line = 120, most_feature_lines = 24;

/** A jump that is not located counts against the values. So where they have their own bound, high ones always
 * are. */
double goal_of(const BlockTask &task, const double volume)
{
  constexpr double loosest = 1e-3;
  return std::min(task.allowed_loss / volume,
                  std::max(task.allowed_value_loss / volume, loosest * task.spread * task.spread));
}
} // namespace

BlockSample::BlockSample(const Block &block, const BlockTask &task, const Random &random_)
    : block(block), task(task), random(random_), dimension(block.network.dimension),
      mean_goal(goal_of(task, block.box.volume(dimension))), inner(Box::whole_frame(dimension))
{
  // The rim keeps lines off walls, and off a jump that lies on a face of the box.
  // An error as large as the spread within the rim costs of the order of `rim_share` of the goal. The bounds
  // are in local coordinates.
  constexpr double rim_share = 0.05, thinnest_rim = 1e-9, widest_rim = 0.004;
  const double rim =
      std::clamp(rim_share * mean_goal / (task.spread * task.spread), thinnest_rim, widest_rim);
  inner = {along({}, 1 - rim, inner.lower), along({}, 1 - rim, inner.upper)};
  task.features.for_each_near(block.box, [&](const std::size_t i, const TurnedBox &part) {
    features.push_back(part);
    const Vertex &normal = part.axes[task.features.boxes[i].extent.shortest_axis(dimension)],
                 side = block.box.sides();
    normals.push_back({normal[0] * side[0], normal[1] * side[1], normal[2] * side[2]});
  });

  LSNN_ASSERT(dimension == 2 || dimension == 3, "a block has two or three dimensions");
  const LineCounts &counts = line_counts[dimension - 2];
  for (unsigned int axis = 0; axis < dimension; ++axis)
    for (unsigned int corner = 0; corner < 1U << dimension; ++corner)
      if ((corner >> axis & 1U) == 0)
        add_line(Kind::edge, axis, inner.corner(corner));
  // Where the boundary cuts the box, many random lines miss the domain. They are then drawn again, up to so
  // many times in all.
  constexpr int most_draws = 4;
  for (int attempt = 0; attempt < most_draws &&
                        std::count(kinds.begin(), kinds.end(), Kind::random) < counts.random * dimension;
       ++attempt) {
    for (unsigned int axis = 0; axis < dimension; ++axis)
      add_random_lines(Kind::random, axis, inner, counts.random);
    n_random += counts.random;
  }
  add_feature_lines();
  probe_new_lines();
  add_landmark_lines();
  cross_jumps({});
}

void BlockSample::cross_jumps(const std::optional<unsigned int> axis)
{
  find_jumps(axis);
  const LineCounts &counts = line_counts[dimension - 2];
  if (!jumps.empty())
    add_random_lines(Kind::through_jump, across, jumps,
                     n_through_jump = (task.degree > 1 ? counts.through_curved_jump : counts.through_jump) +
                                      (many_jumps ? counts.more_through_jump : 0));
  probe_new_lines();
}

void BlockSample::turn_to(const unsigned int axis)
{
  // The weights allow for such lines along one axis only. The earlier ones stay as witnesses.
  constexpr double witness_share = 0.1;
  for (std::size_t l = 0; l < all_lines.size(); ++l)
    if (kinds[l] == Kind::through_jump) {
      kinds[l] = Kind::single;
      all_lines[l].weight *= witness_share;
    }
  jumps = {};
  cross_jumps(axis);
}

bool BlockSample::extend(bool for_values, bool for_jumps)
{
  for_values = for_values && !std::exchange(many_values, true);
  for_jumps = for_jumps && !std::exchange(many_jumps, true);
  const LineCounts &counts = line_counts[dimension - 2];
  for (unsigned int axis = 0; axis < dimension && for_values; ++axis)
    add_random_lines(Kind::random, axis, inner, counts.more_random);
  n_random += for_values ? counts.more_random : 0;
  if (for_jumps && !jumps.empty()) {
    add_random_lines(Kind::through_jump, across, jumps, counts.more_through_jump);
    n_through_jump += counts.more_through_jump;
  }
  probe_new_lines();
  return for_values || (for_jumps && !jumps.empty());
}

void BlockSample::probe_through(const std::vector<Vertex> &points)
{
  for (const Vertex &point : points)
    add_line(Kind::through_jump, across, point);
  n_through_jump += points.size();
  probe_new_lines();
}

/** Adds the parts of a line that are in the domain. */
void BlockSample::add_line(const Kind kind, const unsigned int axis, const Vertex &start, const double weight,
                           Span reach)
{
  reach = {std::max(reach.first, inner.lower[axis]), std::min(reach.last, inner.upper[axis])};
  ProbeLine line{start, axis, reach, weight, {}, {}};
  const std::vector<Span> parts = task.surface.is_box()
                                      ? std::vector<Span>(1)
                                      : task.surface.parts_inside(block.to_frame(line.at(reach.first)),
                                                                  block.to_frame(line.at(reach.last)));
  for (const Span &part : parts) {
    // A line stops short of a wall by at least this share of its length, so that its ends are inside.
    constexpr double least_wall_margin = 1e-6;
    const double margin =
        task.surface.is_box() ? 0 : std::max(least_wall_margin, 1 - inner.upper[axis]) * part.length();
    line.span = {reach.first + (part.first + margin) * reach.length(),
                 reach.first + (part.last - margin) * reach.length()};
    if (!(line.span.length() > 0))
      continue;
    // With fewer intervals, a jump cannot be told from the slope around it.
    constexpr unsigned int least_intervals = 3;
    const unsigned int most = line_counts[dimension - 2].intervals;
    add_probes(all_lines.emplace_back(line),
               kind == Kind::through_jump
                   ? least_intervals
                   : std::max(least_intervals, static_cast<unsigned int>(std::ceil(most * part.length()))));
    kinds.push_back(kind);
  }
}

void BlockSample::add_probes(ProbeLine &line, const unsigned int n_intervals)
{
  // Inner probes move by up to this share of an interval, so that lines do not share their blind spots.
  constexpr double jitter = 0.4;
  const auto add_within = [&](const Span &span, const unsigned int n) {
    for (unsigned int k = 0; k <= n; ++k)
      line.probes.push_back(
          {span.first + span.length() * (k + (k % n == 0 ? 0 : random.uniform(-jitter, jitter))) / n});
  };
  add_within(line.span, n_intervals);
  const Vertex origin = block.to_frame(line.at(0)), change = difference(block.to_frame(line.at(1)), origin);
  for (const TurnedBox &feature : features) {
    const Span chord = feature.clip(origin, change, line.span);
    if (!(chord.length() > 0) || line.probes.size() > most_probes_on_line)
      continue;
    // A line that runs along a feature, or sees only a part of its width, needs fewer.
    const Span whole = feature.clip(origin, change, {-HUGE_VAL, HUGE_VAL});
    const auto wanted =
        static_cast<unsigned int>(std::ceil(probes_in_feature * chord.length() / whole.length()));
    const auto is_within = [&](const Probe &probe) {
      return probe.t >= chord.first && probe.t <= chord.last;
    };
    if (2 * std::count_if(line.probes.begin(), line.probes.end(), is_within) < wanted)
      add_within(chord, wanted);
  }
}

void BlockSample::add_random_lines(const Kind kind, const unsigned int axis, const Box &region,
                                   const unsigned int count)
{
  constexpr double golden_ratio = 0.6180339887498949;
  const double shift = random.uniform();
  for (unsigned int k = 0; k < count; ++k) {
    Vertex shares{};
    shares[(axis + 1) % dimension] = (k + random.uniform()) / count;
    if (dimension == 3)
      shares[(axis + 2) % 3] = std::fmod(shift + k * golden_ratio, 1.);
    add_line(kind, axis, region.at(shares));
  }
}

/** Adds short lines through the features that other lines are likely to miss. */
void BlockSample::add_feature_lines()
{
  // Each feature gets so many lines along each axis, thinned at random to `most_feature_lines` in all.
  constexpr unsigned int per_feature = 4;
  // Random lines are likely to meet a feature that shades more than this share of the cross-section.
  constexpr double largest_shade = 0.3;
  const double chance = std::min(
      1., most_feature_lines / (per_feature * dimension * (static_cast<double>(features.size()) + 1e-9)));
  for (const TurnedBox &feature : features)
    for (unsigned int k = 0; k < per_feature * dimension; ++k) {
      const unsigned int axis = k % dimension;
      const Vertex start = block.to_local(
          feature.at({random.uniform(0.25, 0.75), random.uniform(0.25, 0.75), random.uniform(0.25, 0.75)}));
      Vertex change{};
      change[axis] = block.box.sides()[axis] / 2;
      const Span chord = feature.clip(block.to_frame(start), change, {-HUGE_VAL, HUGE_VAL});
      // The feature's volume is its shade times its chord.
      const double shade =
          feature.extent.volume(dimension) / block.box.volume(dimension) / (chord.length() / 2);
      if (shade < largest_shade && inner.contains(start) && random.uniform() < chance)
        add_line(Kind::single, axis, start, shade / (2 * per_feature * dimension * chance),
                 {start[axis] + chord.first - chord.length(), start[axis] + chord.last + chord.length()});
    }
}

/** Adds lines through the landmarks that show what the other lines and the network do not. */
void BlockSample::add_landmark_lines()
{
  // These lines are not drawn at random, so each stands for only this small share of the cross-section.
  constexpr double weight = 0.003;
  constexpr unsigned int most_used = 4;
  if (block.landmarks.empty())
    return;
  const Range seen = range();
  const std::vector<double> values = task.right_hand_sides(block.landmarks);
  for (std::size_t i = values.size(), used = 0; i-- > 0 && used < most_used;) {
    const double beyond =
        seen.empty() ? HUGE_VAL : std::max({0., values[i] - seen.greatest, seen.least - values[i]});
    if (!jump_matters(std::max(beyond, std::abs(values[i] - block(block.landmarks[i]))), mean_goal))
      continue;
    ++used;
    const Vertex start = block.to_local(block.landmarks[i]);
    const std::size_t first = all_lines.size();
    for (unsigned int axis = 0; axis < dimension; ++axis)
      add_line(Kind::single, axis, start, weight);
    for (std::size_t l = first; l < all_lines.size(); ++l)
      if (ProbeLine &line = all_lines[l];
          line.span.first < start[line.axis] && start[line.axis] < line.span.last)
        line.probes.push_back({start[line.axis]});
  }
  probe_new_lines();
}

Range BlockSample::range() const
{
  Range result;
  for (const ProbeLine &line : all_lines)
    for (const Probe &probe : line.probes)
      result.include(probe.value);
  return result;
}

void BlockSample::find_jumps(const std::optional<unsigned int> axis)
{
  // A random factor between this and 1 decides between axes that cross the jumps equally well.
  constexpr double tie_break = 0.99;
  Vertex crossed{};
  for (const ProbeLine &line : all_lines)
    for (const Crossing &crossing : line.crossings) {
      crossed[line.axis] += std::abs(crossing.height) * random.uniform(tie_break, 1);
      jumps.include(line.at(crossing.t));
    }
  if (jumps.empty())
    return;
  across = axis.value_or(std::max_element(crossed.begin(), crossed.end()) - crossed.begin());
  // A jump may bulge beyond the points at which it was seen.
  const Vertex side = jumps.sides();
  for (unsigned int d = 0; d < dimension; ++d) {
    // The region grows by its side over this divisor. A flat one grows by at least the local length given.
    constexpr int bulge_divisor = 8;
    constexpr double least_bulge = 1e-6;
    const double margin =
        side[d] > 0 ? side[d] / bulge_divisor : std::max(least_bulge, jumps.longest_side() / 2);
    jumps.lower[d] = std::max(jumps.lower[d] - margin, inner.lower[d]);
    jumps.upper[d] = std::min(jumps.upper[d] + margin, inner.upper[d]);
  }
  jumps.lower[across] = -1;
  jumps.upper[across] = 1;
}

void BlockSample::probe_new_lines()
{
  const auto at_local = [&](std::vector<Vertex> points) {
    for (Vertex &point : points)
      point = block.to_frame(point);
    return task.right_hand_sides(points);
  };
  if (n_probed < all_lines.size())
    probe_lines(at_local, mean_goal, all_lines, n_probed);
  n_probed = all_lines.size();
  weigh_lines();
}

double BlockSample::shade_of(const Box &region, const unsigned int axis) const
{
  double shade = 1;
  for (unsigned int d = 0; d < dimension; ++d)
    shade *= d == axis ? 1 : region.sides()[d] / 2;
  return shade;
}

/** The lines along each axis estimate the same mean. Each estimate is weighted by its number of lines. */
void BlockSample::weigh_lines()
{
  // Edges are not typical of the box, so a line on one has only this share of a random line's weight.
  constexpr double edge_share = 0.2;
  LSNN_ASSERT(kinds.size() == all_lines.size(), "every line has a kind");
  const double n_lines = dimension * n_random + n_through_jump;
  for (std::size_t l = 0; l < all_lines.size(); ++l) {
    ProbeLine &line = all_lines[l];
    if (kinds[l] == Kind::single)
      continue;
    const bool is_across = line.axis == across && n_through_jump > 0;
    const double density =
        n_random + (is_across && jumps.contains(line.at(0)) ? n_through_jump / shade_of(jumps, across) : 0);
    line.weight = (n_random + (is_across ? n_through_jump : 0)) / n_lines / density *
                  (kinds[l] == Kind::edge ? edge_share : 1);
  }
}
} // namespace lsnn
