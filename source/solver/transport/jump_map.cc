#include "transport/jump_map.h"

namespace lsnn
{
JumpMap::JumpMap(const std::vector<DataJump> &jumps, const unsigned int dimension, const std::size_t n,
                 const double tolerance, const double nodes)
    : dimension(dimension), n(n)
{
  if (jumps.empty())
    return;
  // The share of the tolerance for missed chords. No step is shorter than a cell over the divisor, which
  // bounds the cost of a streamline that runs along a jump.
  constexpr double error_share = 0.2, cell_divisor = 32;
  // A sharp corner reaches about so many cells beyond the lattice points that show it.
  constexpr int reach = 2;
  const double cell = 2. / static_cast<double>(n);
  steps.assign(dimension == 2 ? n * n : n * n * n, HUGE_VALF);
  for (const DataJump &jump : jumps) {
    const double chord = std::pow(error_share * tolerance / jump.strength, 2. / 3);
    float &step = steps[index_of(jump.place)];
    step = std::min(step, static_cast<float>(std::max(nodes * chord, cell / cell_divisor / (dimension - 1) /
                                                                         (dimension - 1))));
  }

  // Lowers each entry to its neighbours' plus `growth`, along each axis and in both directions.
  const auto spread = [&](const float growth, const bool is_one_cell) {
    for (std::size_t d = 0, stride = 1; d < dimension; ++d, stride *= n)
      for (const bool upwards : {true, false})
        for (std::size_t k = 0; k < steps.size(); ++k) {
          // Going against the direction, each entry sees its neighbour's old value.
          const std::size_t i = upwards != is_one_cell ? k : steps.size() - 1 - k;
          if (i / stride % n != (upwards ? 0 : n - 1))
            steps[i] = std::min(steps[i], steps[upwards ? i - stride : i + stride] + growth);
        }
  };
  for (int k = 0; k < reach; ++k)
    spread(0, true);
  // Summed over the axes, this stays below the distance, so that no step passes the short ones.
  spread(static_cast<float>(cell / dimension), false);
}

std::size_t JumpMap::index_of(const Vertex &x) const
{
  std::size_t index = 0;
  const auto count = static_cast<double>(n);
  for (unsigned int d = dimension; d-- > 0;)
    index = index * n + static_cast<std::size_t>(x[d] > -1 ? std::min((x[d] + 1) / 2 * count, count - 1) : 0);
  return index;
}
} // namespace lsnn
