#include "methods/monitor.h"

#include "base/format.h"

#include <atomic>
#include <cmath>
#include <thread>

namespace lsnn
{
Deadline survey_deadline(const double time_limit)
{
  // Most of the time is left for solving. Even the shortest limit allows a first look.
  constexpr double least_seconds = 0.5, share = 0.25;
  return Deadline(time_limit > 0 ? least_seconds + share * time_limit : HUGE_VAL);
}

struct Monitor::Alarm {
  std::function<bool()> interrupt;
  const std::thread::id caller = std::this_thread::get_id();
  const Stopwatch clock{};
  std::atomic<double> raised = HUGE_VAL;
  std::exception_ptr failure{};

  /**
   * It is asked in the middle of work that other ranks wait for, and so must not throw. Only the caller's own
   * thread calls the hook.
   */
  double seconds_since()
  {
    try {
      if (raised == HUGE_VAL && std::this_thread::get_id() == caller && interrupt && interrupt())
        raised = clock.seconds();
    } catch (...) {
      failure = std::current_exception();
      raised = clock.seconds();
    }
    return raised < HUGE_VAL ? clock.seconds() - raised : -HUGE_VAL;
  }
};

Monitor::Monitor(const Communicator &communicator, const double time_limit, Hooks hooks_,
                 const double seconds_used)
    : communicator(communicator), time_limit(time_limit), seconds_used(seconds_used),
      hooks(std::move(hooks_)), alarm(new Alarm{hooks.interrupt}),
      record(hooks.resume_from ? hooks.resume_from->record : Summary())
{
  if (hooks.interrupt)
    interruption =
        std::make_shared<const std::function<double()>>([alarm = alarm] { return alarm->seconds_since(); });
}

bool Monitor::is_interrupted() const
{
  communicator.together([&] {
    if (alarm->seconds_since(); alarm->failure)
      std::rethrow_exception(alarm->failure);
  });
  return communicator.max(alarm->raised < HUGE_VAL ? 1 : 0) > 0;
}

void Monitor::forget_checkpoints()
{
  hooks.resume_from.reset();
  hooks.checkpoint = nullptr;
}

void Monitor::poll(const std::function<TrainingState()> &state)
{
  enum Event { nothing, checkpoint_is_due, time_is_up, interrupted };
  const bool interrupts = is_interrupted();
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
  // A launcher kills its ranks about a second after it has asked them to stop. Only pictures may wait longer.
  constexpr double grace_for_pictures = 4, grace = 0.3;
  const double part = static_cast<double>(until) / static_cast<double>(Overtime::writing);
  return Deadline(time_limit > 0
                      ? time_limit + part * (share * time_limit + seconds) - seconds_used - clock.seconds()
                      : HUGE_VAL,
                  interruption, until == Overtime::writing ? grace_for_pictures : part * grace);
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
  summary.seconds_total = communicator.max(seconds_used + seconds_solving() + record.seconds_measuring);
  summary.history = record.history;
  summary.warnings = record.warnings;
  if (summary.status == Status::time_limit)
    summary.reason = format("the time limit of %g s ran out; this is the best result so far", time_limit);
  if (summary.status == Status::interrupted)
    summary.reason = "the run was interrupted; this is the best result so far";
}
} // namespace lsnn
