#include "blocks/ramps.h"

namespace lsnn
{
std::vector<RampPoint> find_ramps(const Block &block, const BlockSample &sample)
{
  const GatedNetwork &network = block.network;
  const unsigned int axis = sample.jump_axis();
  double all_lines = 0;
  for (const ProbeLine &line : sample.lines())
    all_lines += line.axis == axis ? line.weight : 0;

  std::vector<RampPoint> points;
  for (const ProbeLine &line : sample.lines())
    for (std::size_t k = 0; k < line.crossings.size() && line.axis == axis && network.n_gates() > 0; ++k) {
      const Crossing &crossing = line.crossings[k];
      const Vertex x = line.at(crossing.t);
      Vertex slope{};
      double distance = HUGE_VAL;
      for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
        const Head &selector = network.heads[GatedNetwork::index(gate, GatedNetwork::selector)];
        if (const Vertex own = selector.gradient(x); std::abs(selector(x) / own[axis]) < distance)
          std::tie(distance, slope) = std::pair(std::abs(selector(x) / own[axis]),
                                                along({}, block.range.upper - block.range.lower, own));
      }
      if (!(distance < HUGE_VAL))
        continue;
      const double width = std::abs(crossing.height / slope[axis]);
      for (unsigned int d = 0; d < network.dimension; ++d)
        slope[d] *= 2 / block.box.sides()[d];
      // Upstream blocks misplace a jump about as much as this one may, which is 3 goals over its square.
      constexpr double in_goals = 10, furthest = 0.1;
      const double reach = std::min(2 * std::max(width, crossing.width) +
                                        in_goals * sample.goal() / (crossing.height * crossing.height),
                                    furthest);
      points.push_back({block.to_frame(x),
                        {block.to_frame(line.at(std::max(crossing.t - reach, line.span.first))),
                         block.to_frame(line.at(std::min(crossing.t + reach, line.span.last)))},
                        crossing.height,
                        slope,
                        line.weight / all_lines * width / 2 * block.box.volume(network.dimension)});
    }
  return points;
}
} // namespace lsnn
