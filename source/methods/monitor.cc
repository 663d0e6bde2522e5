#include "methods/monitor.h"

#include "base/format.h"

namespace lsnn
{
Monitor::Monitor(const Communicator &communicator, const double time_limit, Hooks hooks)
    : communicator(communicator), time_limit(time_limit), hooks(std::move(hooks))
{
}

std::optional<Status> Monitor::must_stop()
{
  if (time_limit > 0 && communicator.max(communicator.is_root() ? clock.seconds() : 0) >= time_limit)
    return Status::time_limit;
  return std::nullopt;
}

void Monitor::report(Progress progress, const bool recorded)
{
  progress.seconds = seconds_solving();
  communicator.together([&] {
    if (hooks.progress)
      hooks.progress(progress);
  });
  if (recorded)
    history.push_back(std::move(progress));
}

void Monitor::offer_snapshot(const std::uint64_t steps, const std::function<Network()> &network)
{
  const Stopwatch watch;
  if (hooks.snapshot)
    hooks.snapshot(steps, network);
  seconds_writing += watch.seconds();
}

void Monitor::complete(Summary &summary) const
{
  summary.seconds = communicator.max(seconds_solving());
  summary.seconds_measuring = communicator.max(seconds_measuring);
  summary.history = history;
  summary.warnings = warnings;
  if (summary.status == Status::time_limit)
    summary.reason = format("the time limit of %g s ran out; this is the best result so far", time_limit);
}
} // namespace lsnn
