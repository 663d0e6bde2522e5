#include "growth/limiter.h"

#include "base/range.h"

#include <algorithm>

namespace lsnn
{
Bounds fit_bounds(const GatedNetwork &network, const GatedFit &fit)
{
  const Rows &rows = fit.rows;
  const std::vector<double> at_x = GatedFunction{network}.values(rows.x),
                            at_y = GatedFunction{network}.values(rows.y);
  const auto misfit = [&](const Bounds &bounds) {
    double sum = 0;
    for (std::size_t i = 0; i < rows.size(); ++i)
      sum += std::pow(rows.a[i] * bounds.clamp(at_x[i]) - rows.b[i] * bounds.clamp(at_y[i]) - rows.c[i], 2);
    return fit.team.sum(sum);
  };

  Range range;
  range.include(at_x);
  range = range.over(fit.team);
  Bounds bounds{range.least, range.greatest};
  /** The factor by which the misfit may rise. Without it, noise in the rows would stop a bound early. */
  constexpr double slack = 1.003;
  /** Steps go from 1/8 to 1/2048 of the range, which is well below the overshoot that is tolerated. */
  constexpr int first_halving = 3, last_halving = 11;
  /** Each move costs up to two passes over the rows, so a bound makes at most this many of each length. */
  constexpr int moves_per_halving = 4;
  double best = misfit(bounds);
  for (int halvings = first_halving; halvings <= last_halving; ++halvings)
    for (const bool upper : {false, true})
      for (int move = 0; move < moves_per_halving; ++move) {
        Bounds tighter = bounds;
        (upper ? tighter.upper : tighter.lower) +=
            std::ldexp(upper ? bounds.lower - bounds.upper : bounds.upper - bounds.lower, -halvings);
        const double trial = misfit(tighter);
        // A long step must not jump over the minimum, so it counts only if half of it is no better.
        if (trial > slack * best ||
            trial > slack * misfit({(bounds.lower + tighter.lower) / 2, (bounds.upper + tighter.upper) / 2}))
          break;
        bounds = tighter;
        best = std::min(best, trial);
      }
  return bounds;
}
} // namespace lsnn
