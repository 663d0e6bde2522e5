#include "equations/transport_rows.h"

#include "base/assertion.h"
#include "base/random.h"
#include "transport/kinetics.h"

#include <numeric>

// Along the streamline from a foot y to a point x, the equation integrates to
//
// u(x) = A u(y) + S, with A = exp(-int gamma dt) and S = int A(t) f dt.
//
// rows() follows the streamline upstream in pieces. Each piece multiplies A by its own attenuation, and adds
// its own S times the A so far. The row ends in one of three ways.
// 1. At the inflow boundary, g stands for u(y).
// 2. In a block of an earlier wave, that block's value stands for u(y).
// 3. Once A is negligible, u(x) itself stands for u(y), which gives S / (1 - A).
// A row that takes more than the longest travel time has no right-hand side. A block with such rows may hold
// anything at those points, so other rows pass through it.
//
// located_in_flow() gives a block its age, which orders the sweep, and its importance, which is 1 plus the
// sum of A^2 over the steps downstream.

namespace lsnn
{
namespace
{
/**
 * In sides of the bounding box. A streamline that is longer than the first, and does not come from the inflow
 * boundary, is taken to be closed. None is followed beyond the second to find an age.
 */
constexpr double longest_open = 2.5, longest_followed = 20;
/**
 * A row passes through a block if it would multiply that block's squared error by so many times more than the
 * block was fitted for. That happens beside a pole of the reaction.
 */
constexpr double most_excess_growth = 9;
/** As shares of a box's sides: near its middle, but off the lines of symmetry. */
constexpr Vertex off_centre_shares{0.4871, 0.5093, 0.4957};
} // namespace

template <int dim>
TransportRows<dim>::TransportRows(const Transport<dim> &transport, const double share,
                                  const Deadline &deadline)
    : BlockRows(deadline), transport(transport), boundary(transport.domain.boundary()),
      longest_side(share > 0 ? boundary.longest_side() : 2)
{
  step.metric = share > 0 ? Course::Metric::physical : Course::Metric::frame;
  // The mean age only sets a scale, so a few lines and a share of the time left are enough.
  constexpr int n_age_lines = 256;
  constexpr double time_share = 0.2;
  const Points<dim> points = boundary.to_physical(boundary.surface().scattered_points(n_age_lines));
  transport.communicator.on_root([&] {
    const std::vector<Trace<dim>> traces = transport.streamlines.trace(
        points, {longest_open * longest_side, step.metric}, deadline.share(time_share));
    for (const Trace<dim> &trace : traces)
      mean_age += trace.length / static_cast<double>(traces.size());
  });
  mean_age = transport.communicator.max(mean_age);
  mean_age = mean_age > 0 ? mean_age : longest_side;
  // The mean age is half of the mean streamline.
  step.length = share > 0 ? share * longest_side : mean_age / 2;
}

template <int dim>
std::vector<Trace<dim>> TransportRows<dim>::trace(const Points<dim> &points, const Course &course) const
{
  // Formulas trace fewer points than this so quickly that the deadline need not be watched meanwhile.
  constexpr int small_batch = 64;
  if (points.size() < small_batch && !deadline.has_passed() && transport.has_only_formulas())
    return transport.streamlines.trace(points, course);
  std::vector<Trace<dim>> traces = transport.streamlines.trace(points, course, deadline);
  if (traces.size() < points.size())
    throw OutOfTime();
  return traces;
}

template <int dim>
std::vector<BlockRow> TransportRows<dim>::rows(const BlockTree &tree, const double unit,
                                               const std::vector<Vertex> &points,
                                               const std::vector<unsigned int> &waves) const
{
  LSNN_ASSERT(waves.size() == points.size(), "every point has a wave");
  if (transport.coefficients.kinetics)
    return reacting_rows(tree, unit, points, waves);
  std::vector<BlockRow> rows(points.size(), {0, true});
  std::vector<double> attenuations(points.size(), 1), times(points.size());
  std::vector<std::size_t> open(points.size());
  std::iota(open.begin(), open.end(), 0);
  Points<dim> feet = boundary.to_physical(points);

  const bool has_finished_blocks =
      std::any_of(waves.begin(), waves.end(), [](const unsigned int wave) { return wave > 0; });
  const TravelTimes &limits = transport.look.times;
  std::vector<std::size_t> old;
  Points<dim> old_feet;
  Course course = step;
  for (int piece = 0; !open.empty(); ++piece) {
    // Pieces start short, so that rows hardly pass the first finished block, and grow for
    // those that meet none.
    // Each piece is longer than the last by this factor, and the one after `most_pieces` has no end.
    constexpr double piece_growth = 1.2;
    constexpr int most_pieces = 32;
    course.length = piece == most_pieces || !has_finished_blocks ? HUGE_VAL
                    : piece == 0                                 ? step.length
                                 : step.length / 2 * std::pow(piece_growth, piece - 1);
    const std::vector<Trace<dim>> traces = trace(std::exchange(feet, {}), course);
    std::size_t kept = 0;
    for (std::size_t k = 0; k < traces.size(); ++k) {
      const std::size_t i = open[k];
      const Trace<dim> &trace = traces[k];
      if (trace.end == TraceEnd::unreached ||
          ((times[i] += trace.time) > limits.longest && trace.end != TraceEnd::damped)) {
        rows[i].right_hand_side = unreached_value();
        continue;
      }
      if (trace.end != TraceEnd::length_reached) {
        rows[i].right_hand_side += attenuations[i] * trace.solution() / unit;
        continue;
      }
      rows[i].right_hand_side += attenuations[i] * trace.known / unit;
      attenuations[i] *= trace.attenuation;
      const Vertex foot = boundary.to_frame(trace.foot);
      if (const Block &block = tree[tree.find(foot)];
          block.wave < waves[i] && !block.has_gaps &&
          attenuations[i] * attenuations[i] <= most_excess_growth * block.importance)
        rows[i] = {rows[i].right_hand_side + attenuations[i] * block(foot), false};
      else if (attenuations[i] < transport.streamlines.accuracy().attenuation)
        rows[i].right_hand_side /= 1 - attenuations[i];
      else if (times[i] > limits.circling) {
        old.push_back(i);
        old_feet.push_back(trace.foot);
      } else {
        open[kept++] = i;
        feet.push_back(trace.foot);
      }
    }
    open.resize(kept);
  }

  // Only a whole streamline shows whether it is closed.
  course.length = HUGE_VAL;
  course.age = old.empty() ? 0 : limits.circling;
  const std::vector<Trace<dim>> rests = trace(old_feet, course);
  for (std::size_t k = 0; k < old.size(); ++k)
    if (double &value = rows[old[k]].right_hand_side;
        rests[k].end == TraceEnd::unreached || times[old[k]] + rests[k].time > limits.longest)
      value = unreached_value();
    else
      value += attenuations[old[k]] * rests[k].solution() / unit;
  return rows;
}

/**
 * If the data depend on u, the value at the foot is carried forward. Where that would amplify its error, as
 * growth from a small value does, the row goes all the way to the inflow boundary instead.
 */
template <int dim>
std::vector<BlockRow> TransportRows<dim>::reacting_rows(const BlockTree &tree, const double unit,
                                                        const std::vector<Vertex> &points,
                                                        const std::vector<unsigned int> &waves) const
{
  constexpr double largest_gain = 1.1;
  const Streamlines<dim> &streamlines = transport.streamlines;
  std::vector<BlockRow> rows(points.size(), {NAN, true});
  Points<dim> rest;
  std::vector<Way> ways;
  const bool has_feet =
      std::any_of(waves.begin(), waves.end(), [](const unsigned int wave) { return wave > 0; }) &&
      transport.look.times.longest == HUGE_VAL;
  const std::vector<Trace<dim>> traces =
      streamlines.trace(has_feet ? boundary.to_physical(points) : Points<dim>(), step, ways);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (has_feet && traces[i].end == TraceEnd::length_reached) {
      const Vertex foot = boundary.to_frame(traces[i].foot);
      if (const Block &block = tree[tree.find(foot)]; block.wave < waves[i] && !block.has_gaps)
        if (const auto carried = transport.coefficients.kinetics->carry(ways[i], unit * block(foot),
                                                                        streamlines.accuracy().value);
            carried.gain < largest_gain)
          rows[i] = {carried.value / unit, false};
    }
    if (rows[i].holds_solution)
      rest.push_back(boundary.to_physical(points[i]));
  }
  const std::vector<Trace<dim>> wholes = trace(rest, {});
  auto whole = wholes.begin();
  for (BlockRow &row : rows)
    if (row.holds_solution) {
      const double value = whole++->solution();
      row.right_hand_side = is_unreached(value) ? value : value / unit;
    }
  return rows;
}

template <int dim>
std::optional<Vertex> TransportRows<dim>::point_within(const Box &box) const
{
  Random random(0);
  // A box in which so many points all miss the domain is taken to lie outside.
  constexpr int most_tries = 32;
  for (int attempt = 0; attempt < (boundary.surface().may_cut(box) ? most_tries : 1); ++attempt) {
    // Off the middle, where streamlines tend to be special.
    const Vertex x = box.at(attempt == 0 ? off_centre_shares
                                         : Vertex{random.uniform(), random.uniform(), random.uniform()});
    if (boundary.surface().holds(x))
      return x;
  }
  return std::nullopt;
}

template <int dim>
std::vector<Block> TransportRows<dim>::located_in_flow(const BlockTree &tree,
                                                       const std::vector<std::size_t> &indices) const
{
  std::vector<Block> blocks;
  blocks.reserve(indices.size());
  for (const std::size_t i : indices)
    blocks.push_back(tree[i]);
  std::vector<Block *> open;
  Points<dim> points;
  for (Block &block : blocks)
    if (const auto x = block.age < 0 ? point_within(block.box) : std::nullopt) {
      open.push_back(&block);
      points.push_back(boundary.to_physical(*x));
    }
  const std::vector<Trace<dim>> traces = trace(points, {longest_followed * longest_side, step.metric});
  for (std::size_t k = 0; k < open.size(); ++k) {
    // Closed streamlines have no order. Going across them, most rows meet a finished block within one turn.
    const bool is_closed =
        traces[k].end == TraceEnd::unreached ||
        (traces[k].end != TraceEnd::inflow && traces[k].length > longest_open * longest_side);
    open[k]->age =
        is_closed ? longest_side * (longest_open + (1 + open[k]->box.center()[0]) / 2) : traces[k].length;
    open[k]->importance = 1;
  }

  // An error is handed on from step to step, times the attenuation.
  constexpr int most_steps = 12;
  // A negative reaction makes the importance grow exponentially. The cap keeps it finite.
  constexpr double largest_importance = 1e200;
  std::vector<double> factors(open.size(), 1);
  const double length = std::max(step.length, mean_age / 2);
  for (int k = 0; k < most_steps && !open.empty(); ++k) {
    const std::vector<Trace<dim>> onward = trace(std::exchange(points, {}), {length, step.metric, true});
    std::size_t kept = 0;
    for (std::size_t i = 0; i < onward.size(); ++i) {
      // Where the flow comes to rest, the growth has no end, but it fills no volume.
      const double growth = onward[i].end == TraceEnd::stuck || onward[i].end == TraceEnd::unreached
                                ? 1
                                : onward[i].attenuation;
      const double factor = factors[i] * growth * growth;
      open[i]->importance =
          std::min(open[i]->importance + factor * onward[i].length / step.length, largest_importance);
      if (onward[i].end == TraceEnd::length_reached) {
        factors[kept] = factor;
        open[kept++] = open[i];
        points.push_back(onward[i].foot);
      }
    }
    open.resize(kept);
  }
  return blocks;
}

template <int dim>
Vertex TransportRows<dim>::direction_at(const Vertex &x) const
{
  const Vertex velocity =
      boundary.direction_in_frame(transport.coefficients.unchecked_velocity_at({boundary.to_physical(x)})[0]);
  return norm(velocity) > 0 && std::isfinite(norm(velocity)) ? unit(velocity) : Vertex{};
}

template <int dim>
Vertex TransportRows<dim>::flow_at(const Box &box) const
{
  const auto x = point_within(box);
  return x ? direction_at(*x) : Vertex{};
}

template <int dim>
double TransportRows<dim>::skew_of(const std::vector<RampPoint> &ramps) const
{
  // There the solution itself jumps along the flow.
  if (transport.coefficients.follows_speed_jumps())
    return 0;
  double sum = 0;
  for (const RampPoint &ramp : ramps)
    sum += ramp.volume * std::pow(dot(direction_at(ramp.place), ramp.slope), 2);
  return sum;
}

template <int dim>
std::optional<unsigned int> TransportRows<dim>::too_long_axis(const Box &box) const
{
  Vertex extents{};
  double count = 0;
  for (unsigned int corner = 0; corner < 1U << dim; ++corner)
    if (const Vertex x = between(box.at(off_centre_shares), 0.5, box.corner(corner));
        boundary.surface().holds(x)) {
      Vertex flow = direction_at(x), side = box.sides();
      for (int d = 0; d < dim && step.metric == Course::Metric::physical; ++d) {
        flow[d] *= boundary.half_width()[d];
        side[d] *= boundary.half_width()[d];
      }
      for (int d = 0; d < dim && norm(flow) > 0; ++d)
        extents[d] += side[d] * std::abs(flow[d]) / norm(flow);
      ++count;
    }
  // Where the domain is too thin for these points, any long side will do.
  // In the frame, this is a quarter of the bounding box's side.
  constexpr double long_side = 0.5;
  if (count == 0)
    return boundary.surface().may_cut(box) && box.longest_side() > long_side
               ? std::optional(box.longest_axis())
               : std::nullopt;
  // A box may be so many steps long along the flow. For this, a step is at most the longest side over the
  // second number, so that a long Step does not leave the domain in one block.
  constexpr int least_steps_per_side = 3;
  constexpr double most_steps_in_box = 1.7;
  if (extents[0] + extents[1] + extents[2] <=
      count * most_steps_in_box * std::min({step.length, mean_age / 2, longest_side / least_steps_per_side}))
    return std::nullopt;
  return std::max_element(extents.begin(), extents.end()) - extents.begin();
}

template <int dim>
std::vector<Vertex> TransportRows<dim>::with_feet(std::vector<Vertex> points) const
{
  Points<dim> open = boundary.to_physical(points);
  // So many automatic steps span twice the mean streamline.
  constexpr int n_generations = 8;
  for (int k = 0; k < n_generations; ++k)
    for (const Trace<dim> &trace : transport.streamlines.trace(std::exchange(open, {}), step))
      if (trace.end == TraceEnd::length_reached) {
        open.push_back(trace.foot);
        points.push_back(boundary.to_frame(trace.foot));
      }
  return points;
}

template class TransportRows<2>;
template class TransportRows<3>;
} // namespace lsnn
