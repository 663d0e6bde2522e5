#include "methods/monitor.h"

#include "base/format.h"

#include <cmath>

namespace lsnn
{
Deadline survey_deadline(const double time_limit)
{
  // Most of the time is left for solving. Even the shortest limit allows a first look.
  constexpr double least_seconds = 0.5, share = 0.25;
  return Deadline(time_limit > 0 ? least_seconds + share * time_limit : HUGE_VAL);
}

Monitor::Monitor(const Communicator &communicator, const double time_limit, Hooks hooks_,
                 const double seconds_used)
    : communicator(communicator), time_limit(time_limit), seconds_used(seconds_used),
      hooks(std::move(hooks_)), record(hooks.resume_from ? hooks.resume_from->record : Summary())
{
}

void Monitor::poll(const std::function<TrainingState()> &state)
{
  enum Event { nothing, checkpoint_is_due, time_is_up, interrupted };
  bool interrupts = false;
  communicator.together([&] { interrupts = hooks.interrupt && hooks.interrupt(); });
  const double now = communicator.is_root() ? clock.seconds() : -HUGE_VAL;
  const auto event = static_cast<int>(communicator.max(interrupts                ? interrupted
                                                       : deadline().has_passed() ? time_is_up
                                                       : now >= last_checkpoint + hooks.checkpoint_interval
                                                           ? checkpoint_is_due
                                                           : nothing));
  if (event != nothing && state && hooks.checkpoint) {
    const Stopwatch watch;
    TrainingState whole = state();
    whole.record = record;
    whole.record.seconds = seconds_solving();
    hooks.checkpoint(whole);
    uncounted += watch.seconds();
    last_checkpoint = clock.seconds();
  }
  if (event >= time_is_up)
    throw EarlyStop{event == interrupted ? Status::interrupted : Status::time_limit};
}

Deadline Monitor::deadline(const Overtime until) const
{
  // The manual promises 10% and 5 s. The rest is for the work that cannot be cut short.
  constexpr double share = 0.06, seconds = 3;
  const double overtime =
      (share * time_limit + seconds) * static_cast<int>(until) / static_cast<int>(Overtime::writing);
  return Deadline(time_limit > 0 ? time_limit + overtime - seconds_used - clock.seconds() : HUGE_VAL);
}

void Monitor::report(Progress progress, const bool recorded)
{
  progress.seconds = communicator.max(seconds_solving());
  communicator.together([&] {
    if (hooks.progress)
      hooks.progress(progress);
  });
  if (recorded)
    record.history.push_back(std::move(progress));
}

void Monitor::offer_snapshot(const std::uint64_t steps, const std::function<Network()> &network)
{
  const Stopwatch watch;
  if (hooks.snapshot)
    hooks.snapshot(steps, network);
  uncounted += watch.seconds();
}

void Monitor::complete(Summary &summary) const
{
  summary.seconds = communicator.max(seconds_solving());
  summary.seconds_measuring = communicator.max(record.seconds_measuring);
  summary.history = record.history;
  summary.warnings = record.warnings;
  if (summary.status == Status::time_limit)
    summary.reason = format("the time limit of %g s ran out; this is the best result so far", time_limit);
  if (summary.status == Status::interrupted)
    summary.reason = "the run was interrupted; this is the best result so far";
}
} // namespace lsnn
