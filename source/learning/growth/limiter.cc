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
  // Each bound moves in by shrinking steps, for as long as the misfit stays near the least seen.
  constexpr double slack = 1.003;
  double best = misfit(bounds);
  for (int halvings = 3; halvings < 12; ++halvings)
    for (const bool upper : {false, true})
      for (int move = 0; move < 4; ++move) {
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
