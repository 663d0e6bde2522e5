#pragma once

#include "base/communicator.h"
#include "base/stopwatch.h"

#include <lsnn/network.h>
#include <lsnn/summary.h>

namespace lsnn
{
/** How the caller follows a solve. Each hook may be empty, and is called on every rank. */
struct Hooks {
  std::function<void(const Progress &)> progress;
  /** Is offered the network in training after so many steps, and may ask for it. May communicate. */
  std::function<void(std::uint64_t steps, const std::function<Network()> &)> snapshot;
};

/** A method's clock and its voice. Nothing else in a method reads the time. */
class Monitor
{
public:
  Monitor(const Communicator &communicator, double time_limit, Hooks hooks);

  /** Why the method should stop now, if it should. Collective; rank 0's clock decides. */
  std::optional<Status> must_stop();

  /** Adds the time and tells the caller. Only `recorded` progress enters the history. */
  void report(Progress progress, bool recorded = true);
  void offer_snapshot(std::uint64_t steps, const std::function<Network()> &network);
  void warn(const std::string &message) { warnings.push_back(message); }

  /** Books the time of `work` as measuring, not solving. */
  template <typename Work>
  auto measuring(const Work &work)
  {
    const Stopwatch watch;
    auto result = work();
    seconds_measuring += watch.seconds();
    return result;
  }

  /** Fills in times, history and warnings, and the reason for a stop that must_stop() asked for. */
  void complete(Summary &summary) const;

private:
  double seconds_solving() const { return clock.seconds() - seconds_measuring - seconds_writing; }

  Communicator communicator;
  double time_limit;
  Hooks hooks;
  Stopwatch clock;
  double seconds_measuring = 0, seconds_writing = 0;
  std::vector<Progress> history;
  std::vector<std::string> warnings;
};
} // namespace lsnn
