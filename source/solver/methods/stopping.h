#pragma once

#include "verification/verifier.h"

#include <lsnn/summary.h>

/** When a method stops, and what it may then claim. A wrong answer called converged is the worst fault. */
namespace lsnn
{
/**
 * Counts the rounds since the error last fell below `factor` times the milestone, which it then replaces.
 * Going by a milestone, not by the round before, lets slow and steady progress count.
 */
void track_progress(double error, double factor, double &milestone, unsigned int &idle_rounds);

/** What the error figure rests on. */
struct Evidence {
  /** Formulas can be bounded, while a caller's functions can only be sampled. */
  bool has_only_formulas = true;
  bool is_survey_complete = true, is_audit_complete = true;
  /** In words, if a check has failed. */
  std::string audit_failure{};
  /** The largest relative standard deviation of the integral, the production and the fluxes. */
  double totals_deviation = 0;
  /** About the quantities, in words. */
  std::vector<std::string> doubts{};
};

/**
 * Holds a method's status against the error that was reported. A claim to have converged becomes
 * Status::unconfirmed if that error is too large, or unknown in too much of the domain, or may miss a
 * feature, or if the audit does not bear it out. Adds the warnings that the result calls for.
 */
void review(const TrueError &error, const Evidence &evidence, double tolerance, Summary &summary);

} // namespace lsnn
