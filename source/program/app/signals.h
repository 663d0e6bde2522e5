#pragma once

namespace lsnn
{
/**
 * From now on SIGINT and SIGTERM end the program at once, with the status 128 + signal. It has nothing
 * to save yet.
 */
void exit_on_signals();

/** From now on they are only noted. A second SIGINT kills. */
void catch_signals();

/** The signal that this rank has got, or 0. */
int caught_signal();

/**
 * While one exists, a signal ends the program after a few seconds. It is for work that cannot be
 * asked to stop.
 */
class ImpatientScope
{
public:
  ImpatientScope();
  ImpatientScope(const ImpatientScope &) = delete;
  ImpatientScope &operator=(const ImpatientScope &) = delete;
  ~ImpatientScope();
};
} // namespace lsnn
