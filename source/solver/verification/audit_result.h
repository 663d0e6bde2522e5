#pragma once

#include "geometry/box.h"

#include <lsnn/summary.h>

namespace lsnn
{
/** Thin spots of the data that the survey has not listed, in the frame, and the relative error that they may
 * add. */
struct LostSpots {
  std::vector<TurnedBox> on_inflow, in_volume;
  double error = 0;
};

/** What a second route to the reference has found. */
struct Audit {
  std::map<std::string, AuditCheck> checks;
  /** False if time ran out before all checks were made. */
  bool is_complete = true;
  /** For the solver's next attempt. */
  LostSpots lost;
  /** The largest relative standard deviation of the integral, the production and the fluxes. */
  double totals_deviation = 0;
  /** In words, each quantity that has missed its tolerance. */
  std::vector<std::string> doubts;

  /** The first check that has failed, in words, or nothing. */
  std::string failure() const;
};

inline AuditCheck check_of(const double figure, const double limit)
{
  return {figure, limit, figure <= limit};
}

/** The totals' standard deviations aim at this share of the tolerance. */
constexpr double totals_share = 1. / 8;
} // namespace lsnn
