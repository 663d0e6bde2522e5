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

/** How well the search for thin features of the data went. The error can miss what that has missed. */
struct Coverage {
  /** Formulas can be bounded, while a caller's functions can only be sampled. */
  bool has_only_formulas = true;
  bool is_complete = true;
};

/**
 * Holds a method's status against the error that was reported. A claim to have converged becomes
 * Status::unconfirmed if that error is too large, or unknown in too much of the domain, or may miss a
 * feature. Adds the warnings that the result calls for.
 */
void review(const TrueError &error, const Coverage &coverage, double tolerance, Summary &summary);

/** Warns if a converged result's balance fails by the share `imbalance`, and that is well beyond the
 * tolerance. */
void review_balance(double imbalance, double tolerance, Summary &summary);
} // namespace lsnn
