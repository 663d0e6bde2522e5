#include "app/signals.h"

#include <csignal>
#include <initializer_list>

namespace lsnn
{
namespace
{
volatile std::sig_atomic_t caught = 0;
} // namespace

void catch_signals()
{
  for (const int signal : {SIGINT, SIGTERM}) {
    struct sigaction action = {};
    action.sa_handler = [](const int number) { caught = number; };
    action.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
    sigaction(signal, &action, nullptr);
  }
  // A file that outgrows its quota, or a reader of our progress that went away, must not kill the run
  // unheard.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

int caught_signal()
{
  return caught;
}
} // namespace lsnn
