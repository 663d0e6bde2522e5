#include "blocks/block_loss.h"

// A block's loss is the mean of (v - r)^2 over its box, for its network v and the right-hand sides r. It is
// estimated as a weighted sum of integrals along lines, each of which has the length 2 in local coordinates.
//
// 1. find_gaps() pairs each jump on a line with the nearest ramp of the same direction, and integrates their
//    difference in closed form.
// 2. spikes_on() adds the network's own thin spikes.
// 3. The probes outside the gaps integrate the rest.

namespace lsnn
{
namespace
{
/** In local coordinates. A ramp that is further than this from a crossing belongs to another jump. */
constexpr double widest_gap = 0.15;

/** The integral of the squared difference of two ramps of height 1, within about a tenth. */
double ramp_mismatch(const double distance, const double one_width, const double other_width)
{
  const double width = std::max(one_width, other_width);
  if (width == 0)
    return distance;
  return std::pow(one_width - other_width, 2) / (12 * width) +
         (distance < width / 2 ? distance * distance / width : distance - width / 4);
}

/** Where a line meets the kinks of the values, and the ramps, in order. */
std::vector<double> breaks_on(const GatedNetwork &network, const ProbeLine &line)
{
  std::vector<double> breaks;
  for (std::size_t h = 0; h < network.heads.size(); ++h) {
    const Head &head = network.heads[h];
    if (!GatedNetwork::is_selector(h)) {
      for (const Kink &kink : head.kinks)
        breaks.push_back(-kink.plane(line.at(0)) / kink.plane.slope[line.axis]);
      continue;
    }
    double t = (line.span.first + line.span.last) / 2;
    // Newton's method finds the selector's zero. It is exact once it has reached the right linear piece.
    constexpr int newton_steps = 4;
    for (int step = 0; step < (head.kinks.empty() && head.curved.coefficients.empty() ? 1 : newton_steps) &&
                       std::isfinite(t);
         ++step)
      t -= head(line.at(t)) / head.gradient(line.at(t))[line.axis];
    breaks.push_back(t);
  }
  const auto is_off_line = [&](const double t) {
    return !(t > line.probes.front().t && t < line.probes.back().t);
  };
  breaks.erase(std::remove_if(breaks.begin(), breaks.end(), is_off_line), breaks.end());
  std::sort(breaks.begin(), breaks.end());
  return breaks;
}

/**
 * A network that is fitted to a thin tube may go on as a thin sheet, between the probes of all other lines.
 * This is the integral of the square of such spikes.
 */
double spikes_on(const Block &block, const ProbeLine &line, const std::vector<Gap> &gaps)
{
  const std::vector<double> breaks = breaks_on(block.network, line);
  double sum = 0;
  // A spike is narrower than the probes' distance over the first divisor, so that they may miss it, and
  // higher than the block's range over the second, so that it is more than curvature.
  constexpr int spike_divisor = 4, height_divisor = 8;
  auto next = line.probes.begin();
  for (std::size_t k = 0; k + 1 < breaks.size(); ++k) {
    const double width = breaks[k + 1] - breaks[k], t = breaks[k] + width / 2;
    next = std::find_if(next, line.probes.end(), [t](const Probe &probe) { return probe.t >= t; });
    const Probe &left = *(next - 1), &right = *next;
    if (width > (right.t - left.t) / spike_divisor || is_in_gap(gaps, t))
      continue;
    const double value = block.at_local(line.at(t));
    const double beyond =
        std::max(value - std::max(left.value, right.value), std::min(left.value, right.value) - value);
    sum += beyond > (block.range.upper - block.range.lower) / height_divisor ? width * beyond * beyond : 0;
  }
  return sum;
}
} // namespace

std::vector<Gap> find_gaps(const Block &block, const ProbeLine &line)
{
  const GatedNetwork &network = block.network;
  // A ramp reaches half a width from its middle. The gap reaches further, to take in rounded flanks.
  constexpr double margin_in_widths = 0.75;
  std::vector<Gap> gaps;
  for (const Crossing &crossing : line.crossings) {
    const Vertex x = line.at(crossing.t);
    double offset = widest_gap, width = 0;
    for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
      const auto head = [&](const GatedNetwork::Role role) -> const Head & {
        return network.heads[GatedNetwork::index(gate, role)];
      };
      const double rate = head(GatedNetwork::selector).gradient(x)[line.axis],
                   step = -head(GatedNetwork::selector)(x) / rate;
      const double height = head(GatedNetwork::upper)(x) - head(GatedNetwork::lower)(x);
      if (std::abs(step) < std::abs(offset) && height * rate * crossing.height > 0)
        std::tie(offset, width) = std::pair(step, std::abs(height / rate));
    }
    if (const double margin = margin_in_widths * std::max(width, crossing.width);
        std::abs(offset) < widest_gap && margin < widest_gap)
      gaps.push_back(
          {{crossing.t + std::min(offset, 0.) - margin, crossing.t + std::max(offset, 0.) + margin},
           crossing.height * crossing.height * ramp_mismatch(std::abs(offset), width, crossing.width),
           crossing.misfit});
  }
  return gaps;
}

bool is_beside_ramp(const GatedNetwork &network, const Vertex &x)
{
  constexpr double widths = 3;
  for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
    const auto head = [&](const GatedNetwork::Role role) {
      return network.heads[GatedNetwork::index(gate, role)](x);
    };
    if (std::abs(head(GatedNetwork::selector)) <
        widths * std::abs(head(GatedNetwork::upper) - head(GatedNetwork::lower)))
      return true;
  }
  return false;
}

BlockLoss measure_loss(const Block &block, const BlockSample &sample)
{
  BlockLoss loss;
  for (const ProbeLine &line : sample.lines()) {
    const double weight = line.weight / 2;
    const std::vector<Gap> gaps = find_gaps(block, line);
    for (const Gap &gap : gaps) {
      loss.misplaced += weight * gap.misplaced;
      loss.misshapen += weight * gap.misshapen;
    }
    if (line.probes.size() > 1)
      loss.values += weight * spikes_on(block, line, gaps);
    for (const Probe &probe : line.probes)
      if (!is_in_gap(gaps, probe.t)) {
        const double part =
            weight * probe.length * std::pow(block.at_local(line.at(probe.t)) - probe.value, 2);
        loss.values += part;
        loss.smooth += sample.bounds_values() && !is_beside_ramp(block.network, line.at(probe.t)) ? part : 0;
      }
  }
  return loss;
}
} // namespace lsnn
