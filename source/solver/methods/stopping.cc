#include "methods/stopping.h"

#include "base/format.h"

namespace lsnn
{
namespace
{
/** Why the error figure itself may be wrong, or nothing. */
std::string flaw_of(const Evidence &evidence)
{
  return !evidence.is_survey_complete
             ? "the data could not be searched for thin features everywhere, within the time limit and the "
               "bound on that work, so the error may miss some"
             : evidence.audit_failure;
}

/** Why a method's claim to have converged cannot be passed on, or nothing. */
std::string doubt_about(const TrueError &error, const Evidence &evidence, const double tolerance)
{
  if (tolerance > 0 && std::max(error.relative_l2, error.over_variation / variation_allowance) > tolerance)
    return format("the result is within the tolerance of %g of the solution along characteristics, but %.2g "
                  "off the Exact solution. %s",
                  tolerance, error.relative_l2,
                  evidence.has_only_formulas && error.unknown_share == 0
                      ? "Check that against the other data."
                      : "Either that is wrong, or the data have features too fine to be found.");
  // If this share of the domain were wholly wrong, it alone would use up the tolerance.
  if (error.unknown_share > tolerance * tolerance)
    return format("streamlines could not be followed to their start in %.2g%% of the domain, so the error is "
                  "known only in the rest",
                  100 * error.unknown_share);
  if (std::string flaw = flaw_of(evidence); !flaw.empty())
    return flaw;
  if (!evidence.is_audit_complete)
    return "the time limit left too little time for the audit";
  if (tolerance > 0 && evidence.totals_deviation > tolerance)
    return format("the error meets the tolerance, but the integral or a flux is known only to the share %.2g",
                  evidence.totals_deviation);
  return evidence.doubts.empty() ? "" : evidence.doubts[0];
}

void add_warnings(const TrueError &error, const Evidence &evidence, const double tolerance, Summary &summary)
{
  // Two and a half such standard deviations are the 15% within which an error should be known.
  constexpr double largest_relative_deviation = 0.06;
  // An error of rounding has no pattern that more points would pin down.
  constexpr double rounding_error = 1e-9;
  // A false minimum of the classic functional shows as a large error beside a far smaller residual.
  constexpr double large_error = 0.1, error_per_residual = 30;

  if (summary.status == Status::time_limit || summary.status == Status::unconfirmed ||
      (summary.status == Status::budget_exhausted && tolerance > 0))
    summary.warnings.push_back(summary.reason);
  if (std::string flaw = flaw_of(evidence); !flaw.empty() && flaw != summary.reason)
    summary.warnings.push_back(flaw);
  std::copy_if(evidence.doubts.begin(), evidence.doubts.end(), std::back_inserter(summary.warnings),
               [&](const std::string &doubt) { return doubt != summary.reason; });
  if (error.uncertainty > largest_relative_deviation * error.relative_l2 &&
      error.uncertainty > rounding_error && summary.status != Status::interrupted &&
      summary.status != Status::converged)
    summary.warnings.push_back(format("the error of %.2g is unsure: its standard deviation is %.2g",
                                      error.relative_l2, error.uncertainty));
  if (summary.grid_errors && summary.status == Status::schedule_finished &&
      error.relative_l2 > std::max(large_error, error_per_residual * summary.grid_errors->functional_ratio))
    summary.warnings.push_back(
        format("the functional is small, but the error is %.2g. The network may hide a "
               "layer between the grid's points. Try another Seed, or Strategy = adaptive",
               error.relative_l2));
}
} // namespace

void track_progress(const double error, const double factor, double &milestone, unsigned int &idle_rounds)
{
  const bool has_progressed = error < factor * milestone;
  milestone = has_progressed ? error : milestone;
  idle_rounds = has_progressed ? 0 : idle_rounds + 1;
}

void review(const TrueError &error, const Evidence &evidence, const double tolerance, Summary &summary)
{
  if (const std::string doubt = doubt_about(error, evidence, tolerance);
      summary.status == Status::converged && !doubt.empty()) {
    summary.status = Status::unconfirmed;
    summary.reason = doubt;
  }
  if (summary.status == Status::budget_exhausted && error.relative_l2 <= tolerance &&
      error.over_variation > variation_allowance * tolerance)
    summary.reason +=
        format(" The solution has an offset: the error is %.2g of its variation, and at most %g may be.",
               error.over_variation, variation_allowance * tolerance);
  add_warnings(error, evidence, tolerance, summary);
}

} // namespace lsnn
