#pragma once

#include <functional>
#include <vector>

namespace lsnn
{
/** Data along a line or in time. They are linear between the samples. Two samples at one place are a jump. */
struct Profile {
  std::vector<double> places, values;

  bool operator==(const Profile &other) const { return places == other.places && values == other.values; }
  double at(double place) const;
};

/**
 * Samples a function at the ascending `places`, and halves the intervals in which it is further from linear
 * than the share `accuracy` of its range. An interval that becomes shorter than `shortest` holds a jump.
 * Samples within a stretch that is constant are dropped.
 */
Profile sample_profile(const std::function<std::vector<double>(const std::vector<double> &)> &function,
                       const std::vector<double> &places, double accuracy, double shortest);

/** The data of u_t + f(u)_s = 0 for s in [0, length] and t in [0, duration]. */
struct LineProblem {
  double length = 0, duration = 0;
  /** The last two are in time. An end without data lets nothing in. */
  Profile initial{}, left{}, right{};
  bool is_periodic = false;

  bool operator==(const LineProblem &other) const
  {
    return length == other.length && duration == other.duration && initial == other.initial &&
           left == other.left && right == other.right && is_periodic == other.is_periodic;
  }
};
} // namespace lsnn
