#pragma once

#include <cmath>
#include <cstdint>

namespace lsnn
{
/**
 * SplitMix64. Independent streams are derived from keys (a round, a cell), so that no generator state has to
 * be stored or shared. The standard distributions are avoided because their bits differ between libraries.
 */
class Random
{
public:
  explicit Random(const std::uint64_t seed) : state(mix(seed + increment)) {}

  Random stream(const std::uint64_t key) const { return Random(mix(state) + key); }

  std::uint64_t bits() { return mix(state += increment); }
  /** In the open interval (0, 1). */
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }
  double uniform(const double lower, const double upper) { return lower + (upper - lower) * uniform(); }
  std::size_t below(const std::size_t n) { return bits() % n; }

  double normal()
  {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * M_PI * uniform());
  }

private:
  static constexpr std::uint64_t increment = 0x9e3779b97f4a7c15;

  static std::uint64_t mix(std::uint64_t z)
  {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111eb;
    return z ^ (z >> 31U);
  }

  std::uint64_t state;
};
} // namespace lsnn
