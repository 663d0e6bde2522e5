#pragma once

#include "base/deadline.h"
#include "methods/training_state.h"
#include "parallel/communicator.h"

namespace lsnn
{
/** How the caller follows and steers a solve. Each hook may be empty, and is called on every rank. */
struct Hooks {
  std::function<void(const Progress &)> progress;
  /** If true on any rank, the solve ends soon, as interrupted. */
  std::function<bool()> interrupt;

  // These two may communicate.
  /** Is offered the network in training after so many steps, and may ask for it. */
  std::function<void(std::uint64_t steps, const std::function<Network()> &)> snapshot;
  /** Gets the state at each interval, and before an early stop. */
  std::function<void(const TrainingState &)> checkpoint;
  double checkpoint_interval = 0;

  /** A state from `checkpoint` to go on from. */
  std::optional<TrainingState> resume_from;
};

/** Thrown on all ranks by Monitor::poll(). The method catches it, and returns its best result. */
struct EarlyStop {
  Status status;
};

/**
 * The work that follows the end of the time limit, in order: the method finishes a measurement and its own
 * figures, then the driver measures and reports the error, sums the totals and audits, and the pictures are
 * written. The numbers are sixths of the overtime.
 */
enum class Overtime { none, finishing, measuring, reporting, totals, audit, writing };

/** For looking at the data before a method with this time limit starts. */
Deadline survey_deadline(double time_limit);

/** A method's clock and its voice. Nothing else in a method reads the time. */
class Monitor
{
public:
  /** `seconds_used` of the time limit are gone before the method starts. */
  Monitor(const Communicator &communicator, double time_limit, Hooks hooks, double seconds_used = 0);

  const std::optional<TrainingState> &resumed_state() const { return hooks.resume_from; }

  /**
   * Saves the state if that is due, and throws an EarlyStop if the time is up or the caller asks. Collective.
   */
  void poll(const std::function<TrainingState()> &state = {});

  /** Whether the caller has asked to stop, on any rank. Collective. */
  bool is_interrupted() const;
  /** For a second attempt, which starts afresh and saves nothing. A resumed run then repeats both. */
  void forget_checkpoints();

  /** Work that this cuts short must not be used: the next poll() throws. An interruption brings it near. */
  Deadline deadline(Overtime until = Overtime::none) const;

  /** Adds the time and tells the caller. Only `recorded` progress enters the history. */
  void report(Progress progress, bool recorded = true);
  void offer_snapshot(std::uint64_t steps, const std::function<Network()> &network);
  void warn(const std::string &message) { record.warnings.push_back(message); }

  /** Books the time of `work` as measuring, not solving. */
  template <typename Work>
  auto measuring(const Work &work)
  {
    const Stopwatch watch;
    auto result = work();
    record.seconds_measuring += watch.seconds();
    uncounted += watch.seconds();
    return result;
  }

  /** Fills in times, history and warnings, and the reason for an EarlyStop. */
  void complete(Summary &summary) const;

private:
  double seconds_solving() const { return record.seconds + clock.seconds() - uncounted; }

  Communicator communicator;
  double time_limit, seconds_used;
  Hooks hooks;
  Stopwatch clock;
  /** Remembers the first answer that was yes, or the first exception. Deadlines may outlive the monitor. */
  struct Alarm;
  std::shared_ptr<Alarm> alarm;
  Deadline::Interruption interruption;
  /** The part of the clock's time that went into measuring and into writing files. */
  double uncounted = 0;
  double last_checkpoint = 0;
  /** Its `seconds` are those from before a resumption. */
  Summary record;
};
} // namespace lsnn
