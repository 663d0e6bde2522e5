#pragma once

#include "base/stopwatch.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>

namespace lsnn
{
/** A moment on this rank's clock, after which local work is cut short. By default it never comes. */
class Deadline
{
public:
  /** Gives the seconds since the run was interrupted, or minus infinity. */
  using Interruption = std::shared_ptr<const std::function<double()>>;

  /** It also passes `grace` seconds after an interruption. */
  explicit Deadline(const double seconds_from_now = HUGE_VAL, Interruption interruption = nullptr,
                    const double grace = 0)
      : seconds(seconds_from_now), grace(grace), interruption(std::move(interruption))
  {
  }

  double seconds_left() const
  {
    return std::min(seconds - clock.seconds(), interruption ? grace - (*interruption)() : HUGE_VAL);
  }
  bool has_passed() const { return (seconds < HUGE_VAL || interruption) && seconds_left() <= 0; }

  /** Passes once this share of the remaining time is used. */
  Deadline share(const double share) const
  {
    return Deadline(share * (seconds - clock.seconds()), interruption, share * grace);
  }

  /**
   * Calls `work(first, count)` on runs of at most `longest` items, until all `n` are done or the time is up,
   * and returns how many are done. Since one item may be slow, runs under a time limit start short and grow
   * while they are quick. The work's results must not depend on the runs' lengths.
   */
  template <typename Work>
  std::size_t pace(const std::size_t n, const std::size_t longest, const Work &work) const
  {
    constexpr double quick_seconds = 0.01;
    constexpr std::size_t interruptible_run = 256;
    const bool is_timed = seconds < HUGE_VAL;
    std::size_t done = 0;
    for (std::size_t run = is_timed       ? 1
                           : interruption ? std::min(longest, interruptible_run)
                                          : longest;
         done < n && !has_passed();) {
      const Stopwatch watch;
      const std::size_t count = std::min(run, n - done);
      work(done, count);
      done += count;
      if (is_timed && run < longest && watch.seconds() < quick_seconds)
        run = std::min(4 * run, longest);
    }
    return done;
  }

private:
  Stopwatch clock;
  double seconds, grace;
  Interruption interruption;
};
} // namespace lsnn
