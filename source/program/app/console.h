#pragma once

#include "base/stopwatch.h"
#include "output/summary_file.h"

namespace lsnn
{
/**
 * All that the program says. Progress is one line that rewrites itself on a terminal, and plain lines
 * in a log.
 */
class Console
{
public:
  /** Only one rank `speaks`. */
  Console(bool speaks, bool quiet);
  Console(const Console &) = delete;
  Console &operator=(const Console &) = delete;
  ~Console() { clear_progress(); }

  void say(const std::string &text);
  /** Collective, in that all ranks must give the same warnings. */
  void warn(const std::string &text);
  const std::vector<std::string> &warnings() const { return given_warnings; }
  void show(const std::string &method, const Progress &progress);
  void show_table(const Summaries &summaries);

private:
  void clear_progress();
  void show_quantities(const Summaries &summaries);

  bool speaks, quiet;
  std::vector<std::string> given_warnings;
  /** Columns of the terminal, or 0 for a log. */
  unsigned int columns = 0;
  bool progress_is_open = false;

  Stopwatch clock;
  double last_shown = 0;
  std::string last_method;
  Progress first;
};
} // namespace lsnn
