#pragma once

namespace lsnn
{
/** From now on SIGINT and SIGTERM are only noted. A second SIGINT kills. */
void catch_signals();

/** The signal that this rank has got, or 0. */
int caught_signal();
} // namespace lsnn
