#include "blocks/block_loss.h"

namespace lsnn
{
namespace
{
/** A ramp that is further from a crossing stands for something else. */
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
} // namespace

std::vector<Gap> find_gaps(const Block &block, const ProbeLine &line)
{
  const GatedNetwork &network = block.network;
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
    if (const double margin = 0.75 * std::max(width, crossing.width);
        std::abs(offset) < widest_gap && margin < widest_gap)
      gaps.push_back(
          {{crossing.t + std::min(offset, 0.) - margin, crossing.t + std::max(offset, 0.) + margin},
           crossing.height * crossing.height * ramp_mismatch(std::abs(offset), width, crossing.width),
           crossing.misfit});
  }
  return gaps;
}

BlockLoss measure_loss(const Block &block, const std::vector<ProbeLine> &lines)
{
  BlockLoss loss;
  for (const ProbeLine &line : lines) {
    const double weight = line.weight / 2;
    const std::vector<Gap> gaps = find_gaps(block, line);
    for (const Gap &gap : gaps) {
      loss.misplaced += weight * gap.misplaced;
      loss.misshapen += weight * gap.misshapen;
    }
    for (const Probe &probe : line.probes)
      if (!is_in_gap(gaps, probe.t))
        loss.values += weight * probe.length * std::pow(block.at_local(line.at(probe.t)) - probe.value, 2);
  }
  return loss;
}
} // namespace lsnn
