#pragma once

#include "base/stopwatch.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace lsnn
{
/** A moment on this rank's clock, after which local work is cut short. By default it never comes. */
class Deadline
{
public:
  explicit Deadline(const double seconds_from_now = HUGE_VAL) : seconds(seconds_from_now) {}

  double seconds_left() const { return seconds - clock.seconds(); }
  bool has_passed() const { return seconds < HUGE_VAL && seconds_left() <= 0; }
  /** Passes once this share of the remaining time is used. */
  Deadline share(const double share) const { return Deadline(share * seconds_left()); }

  /**
   * Calls `work(first, count)` on runs of at most `longest` items, until all `n` are done or the time is up,
   * and returns how many are done. Since one item may be slow, runs start short and grow while they are
   * quick. The work's results must not depend on the runs' lengths.
   */
  template <typename Work>
  std::size_t pace(const std::size_t n, const std::size_t longest, const Work &work) const
  {
    constexpr double quick_seconds = 0.01;
    std::size_t done = 0;
    for (std::size_t run = seconds < HUGE_VAL ? 1 : longest; done < n && !has_passed();) {
      const Stopwatch watch;
      const std::size_t count = std::min(run, n - done);
      work(done, count);
      done += count;
      if (run < longest && watch.seconds() < quick_seconds)
        run = std::min(4 * run, longest);
    }
    return done;
  }

private:
  Stopwatch clock;
  double seconds;
};
} // namespace lsnn
