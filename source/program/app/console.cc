#include "app/console.h"

#include "base/format.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <iostream>

namespace lsnn
{
namespace
{
/**
 * mpirun hands its ranks a pseudo-terminal without a size, even when its own output goes to a file. So the
 * launcher's output, which is the user's, is asked instead.
 */
unsigned int terminal_columns()
{
  const auto columns_of = [](std::FILE *stream) -> unsigned int {
    winsize size{};
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
  };
  if (const char *kind = std::getenv("TERM"); kind == nullptr || std::string(kind) == "dumb")
    return 0;
  if (const unsigned int own = columns_of(stdout); own > 0 || isatty(STDOUT_FILENO) == 0)
    return own;

  std::array<char, 64> target{};
  if (readlink(format("/proc/%d/fd/1", getppid()).c_str(), target.data(), target.size() - 1) < 0 ||
      std::string(target.data()).rfind("/dev/pts/", 0) != 0)
    return 0;
  std::FILE *launcher = std::fopen(target.data(), "r");
  if (launcher == nullptr)
    return 0;
  const unsigned int columns = columns_of(launcher);
  std::fclose(launcher);
  return columns;
}

std::string with_uncertainty(const double value, const std::optional<double> &deviation)
{
  if (!(deviation > 0.))
    return format("%.6g", value);
  // The value's last digit is about the deviation's first.
  const double digits = std::clamp(std::ceil(std::log10(std::abs(value) / *deviation)) + 1, 1., 12.);
  return format("%.*g +- %.1g", static_cast<int>(digits), value, *deviation);
}

/** Such as "passed: features, range, streamlines, walls". */
std::string audit_in_words(const Summary &summary)
{
  std::array<std::string, 2> names;
  for (const auto &[name, check] : summary.audit)
    names[check.passed ? 1 : 0] += (names[check.passed ? 1 : 0].empty() ? "" : ", ") + name;
  return (names[0].empty() ? "" : "FAILED " + names[0] + "; ") + "passed " + names[1] +
         (summary.balance && summary.audit.count("balance") == 0
              ? " (the balance does not apply, since the velocity jumps or spreads)"
              : "");
}

std::string duration(const double seconds)
{
  const long whole = std::lround(seconds);
  return whole < 3600 ? format("%ld:%02ld", whole / 60, whole % 60)
                      : format("%ld:%02ld:%02ld", whole / 3600, whole / 60 % 60, whole % 60);
}
} // namespace

Console::Console(const bool speaks, const bool quiet)
    : speaks(speaks), quiet(quiet || !speaks), columns(this->quiet ? 0 : terminal_columns())
{
}

void Console::clear_progress()
{
  if (std::exchange(progress_is_open, false))
    std::cout << "\r\033[K" << std::flush;
}

void Console::say(const std::string &text)
{
  clear_progress();
  if (!quiet)
    std::cout << text << std::endl;
}

void Console::warn(const std::string &text)
{
  clear_progress();
  given_warnings.push_back(text);
  if (speaks)
    std::cerr << "lsnn: warning: " + text + "\n";
}

void Console::show(const std::string &method, const Progress &progress)
{
  if (std::exchange(last_method, method) != method)
    first = progress;
  else if (clock.seconds() - last_shown < (columns > 0 ? 0.1 : 5) && progress.share_done != 1.)
    return;
  last_shown = clock.seconds();

  std::string line = method + "  " + progress.phase;
  if (progress.share_done)
    line += format("  %.0f%%", std::floor(100 * *progress.share_done));
  else
    line += format("  %zu unknowns", progress.unknowns);
  if (progress.error)
    line += format("  error %.3g", *progress.error);
  else if (progress.functional)
    line += format("  functional %.3e", *progress.functional);
  line += "  " + duration(progress.seconds);
  if (const double elapsed = progress.seconds - first.seconds;
      progress.share_done > first.share_done && elapsed > 0)
    line += format("  %.0f it/s  ", static_cast<double>(progress.iteration - first.iteration) / elapsed) +
            duration(elapsed * (1 - *progress.share_done) /
                     (*progress.share_done - first.share_done.value_or(0))) +
            " left";

  if (columns == 0)
    return say(line);
  std::cout << '\r' << line.substr(0, columns - 1) << "\033[K" << std::flush;
  progress_is_open = true;
}

void Console::show_quantities(const Summaries &summaries)
{
  const Summary &first = summaries.front().second;
  for (const auto &[name, quantity] : first.quantities) {
    std::string line = "Quantity " + name + " = " + with_uncertainty(quantity.value, quantity.uncertainty);
    for (const auto &[method, summary] : summaries)
      if (const auto own = summary.quantities.find(name);
          own != summary.quantities.end() && own->second.from_solution && method != "streamlines")
        line += format("; from %s's result %.6g", method.c_str(), own->second.from_solution.value_or(0));
    say(line);
  }
  if (!first.diagnostics)
    return;
  say(format("Pore volume %.6g, Lorenz coefficient %.3f\n%-16s %10s %10s %10s %10s  %s",
             first.diagnostics->pore_volume, first.diagnostics->lorenz, "travel time to", "mean", "p10",
             "p50", "p90", "flow from"));
  // A MODFLOW term and its only package are one boundary, which is shown by its first name.
  std::map<std::vector<unsigned int>, std::string> names;
  for (const auto &[name, ids] : first.diagnostics->ids)
    names.emplace(ids, name);
  const auto is_shown = [&](const std::string &name) {
    return first.diagnostics->ids.count(name) == 0 || names[first.diagnostics->ids.at(name)] == name;
  };
  for (const auto &[to, times] : first.diagnostics->travel_times) {
    if (!is_shown(to))
      continue;
    std::string origins;
    for (const auto &[from, flows] : first.diagnostics->allocation)
      if (flows.count(to) > 0 && is_shown(from))
        origins += format("%s%s %.4g", origins.empty() ? "" : ", ", from.c_str(), flows.at(to));
    say(format("%-16s %10.4g %10.4g %10.4g %10.4g  ", to.c_str(), times.mean, times.p10, times.p50,
               times.p90) +
        origins);
  }
}

void Console::show_table(const Summaries &summaries)
{
  int width = 7;
  for (const auto &[name, summary] : summaries)
    width = std::max(width, static_cast<int>(name.size()));
  say(format("\n%-*s %10s %9s %10s %10s  %s", width, "method", "unknowns", "seconds", "L2 error", "overshoot",
             "status"));
  for (const auto &[name, summary] : summaries)
    say(format("%-*s %10zu %9.2f %10.4g %9.2f%%  %s", width, name.c_str(),
               summary.trained_weights.value_or(summary.unknowns),
               summary.seconds_total.value_or(summary.seconds + summary.seconds_measuring),
               summary.relative_l2_error, 100 * summary.overshoot, to_string(summary.status).c_str()));
  say("");
  for (const auto &[name, summary] : summaries) {
    if (summary.blocks > 1U)
      say(name + format(": %zu blocks; the unknowns are their trained weights", *summary.blocks));
    if (summary.unreached > 0.)
      say(name + format(": %.3g%% of the domain is unreached%s; all figures are those of the rest",
                        100 * *summary.unreached,
                        summary.longest_travel_time
                            ? format(" within the travel time %.4g", *summary.longest_travel_time).c_str()
                            : ""));
    say(name + ": L2 error " + with_uncertainty(summary.relative_l2_error, summary.error_uncertainty) +
        (summary.relative_graph_error
             ? ", graph-norm error " +
                   with_uncertainty(*summary.relative_graph_error, summary.graph_error_uncertainty)
             : ""));
    if (summary.drift)
      say(name + format(": the integral has drifted by the share %.2g at the last time", *summary.drift));
    if (!summary.audit.empty())
      say(name + ": audit " + audit_in_words(summary));
    if (const auto &grid = summary.grid_errors; grid && summary.status == Status::schedule_finished)
      say(name + format(": on the grid, as published: L2 %.6f, graph norm %.6f, functional ratio %.6f",
                        grid->l2, grid->graph_norm, grid->functional_ratio));
  }
  const auto has_totals = [](const auto &entry) {
    return entry.second.balance && entry.second.integral_uncertainty;
  };
  if (const auto first = std::find_if(summaries.begin(), summaries.end(), has_totals);
      first != summaries.end()) {
    const Summary &summary = first->second;
    const Balance balance = summary.balance.value_or(Balance());
    say("True solution: integral " +
        with_uncertainty(summary.integral.value_or(0), summary.integral_uncertainty) + ", inflow " +
        with_uncertainty(balance.inflow, balance.inflow_uncertainty) + ", production " +
        with_uncertainty(balance.production, balance.production_uncertainty) + ", outflow " +
        with_uncertainty(balance.outflow, balance.outflow_uncertainty));
  }
  if (!summaries.empty())
    show_quantities(summaries);
  if (!summaries.empty())
    say(summaries.front().second.error_reference == ErrorReference::exact
            ? "Errors are relative, and measured against the exact solution."
            : "Errors are relative, and measured against the solution along characteristics.");
}
} // namespace lsnn
