#include "app/signals.h"

#include <csignal>
#include <initializer_list>
#include <unistd.h>

namespace lsnn
{
namespace
{
volatile std::sig_atomic_t caught = 0, is_impatient = 0;

constexpr unsigned int seconds_of_patience = 3;

void handle(const int signal, void (*const handler)(int), const unsigned int flags = 0)
{
  struct sigaction action = {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(SA_RESTART | flags);
  sigaction(signal, &action, nullptr);
}
} // namespace

void exit_on_signals()
{
  for (const int signal : {SIGINT, SIGTERM})
    handle(signal, [](const int number) { _exit(128 + number); });
}

void catch_signals()
{
  const auto note = [](const int number) {
    caught = number;
    if (is_impatient != 0)
      alarm(seconds_of_patience);
  };
  handle(SIGINT, note, SA_RESETHAND);
  handle(SIGTERM, note);
  handle(SIGALRM, [](int) { _exit(128 + caught); });
  // A file that outgrows its quota, or a reader of our progress that went away, must not
  // kill the run unheard.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

int caught_signal()
{
  return caught;
}

ImpatientScope::ImpatientScope()
{
  is_impatient = 1;
}

ImpatientScope::~ImpatientScope()
{
  is_impatient = 0;
  alarm(0);
}
} // namespace lsnn
