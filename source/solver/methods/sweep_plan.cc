#include "methods/sweep_plan.h"

#include "base/assertion.h"
#include "network/curved_terms.h"
#include "verification/verifier.h"

namespace lsnn
{
namespace
{
/** The relative error that the first sweep aims at. An interrupted run then has a solution everywhere. */
constexpr double first_error = 0.08;
/** The error that the last sweep aims at, as a share of the tolerance. A miss costs another sweep. */
constexpr double last_aim = 0.8;
} // namespace

unsigned int SweepPlan::degree_with(const std::size_t n_blocks) const
{
  // A plain ReLU network is of more use to other programs, so it is kept while it is small.

  constexpr std::size_t most_flat_blocks = 400;
  if (degree > 0)
    return degree;
  return is_tight() || conserves || n_blocks > most_flat_blocks ? highest_head_degree : 1;
}

double SweepPlan::value_loss(const std::size_t n_blocks) const
{
  // Errors of both signs cancel, so that the drift is a few times smaller than they are.
  constexpr double least_drift = 1e-5, error_per_drift = 3;
  constexpr std::size_t least_blocks = 64;
  // Beyond so many blocks the bound gives way, so that enough are left for the tolerance itself.
  constexpr double many_blocks = 2000;
  const double error = error_per_drift * std::max(tolerance * tolerance, least_drift) *
                       std::pow(std::max(1., static_cast<double>(n_blocks) / many_blocks), 4);
  return conserves && tolerance > 0 && degree != 1
             ? error * error * std::pow(2, dimension) / static_cast<double>(std::max(n_blocks, least_blocks))
             : HUGE_VAL;
}

double SweepPlan::first_loss(const TrueError &error, const double volume, const std::size_t n_blocks,
                             const bool is_warm) const
{
  // Most blocks of a warm start lie far below any common bound, so the others may have more than their share.
  constexpr double warm_allowance = 3;
  // A warm start without a tolerance needs some aim.
  constexpr double least_aim = 1e-5;
  // An offset makes the relative error that is needed smaller than the tolerance.
  const double offset_factor =
      error.over_variation > 0 ? std::min(1., variation_allowance * error.relative_l2 / error.over_variation)
                               : 1;
  const double aim = offset_factor *
                     (is_warm ? std::max(tolerance, least_aim) : std::max(last_aim * tolerance, first_error));
  return (is_warm ? warm_allowance : 1) * aim * aim * volume / static_cast<double>(n_blocks);
}

double SweepPlan::next_loss(const double curved, const double allowed, const double largest,
                            const double excess, const double room) const
{
  LSNN_ASSERT(room >= 1, "there are never more blocks than are allowed");
  // Halving a jump's error takes twice the blocks in 2D, and four times in 3D.
  const double blocks_per_error = dimension - 1;
  // The error goes with this power of the allowed loss, for a curved jump and for a smooth solution alike.
  // Polynomials need few more blocks, which raises it towards a half.
  const double error_per_loss = (dimension == 2 ? 0.34 : 0.27) + 0.08 * curved;
  // A leap is the factor by which a sweep lowers the error. It is bounded, since those
  // powers hold only roughly.
  const double longest_leap = std::pow(dimension == 2 ? 8 : 3, 1 + 0.7 * curved);
  constexpr double shortest_leap = 1.1;
  // A bound that no block has reached is first lowered to where it binds, but by no more than this factor.
  constexpr double deepest_drop = 1e-4;
  // The square of the rounding error.
  constexpr double least_loss = 1e-30;

  const double wanted = tolerance > 0 ? std::max(excess / last_aim, shortest_leap) : longest_leap;
  // The last leap is a long one, so that the sweep before it costs little.
  const double leap =
      wanted <= longest_leap ? wanted : std::min(longest_leap, wanted / std::sqrt(longest_leap));
  const double affordable = std::pow(room, 1 / blocks_per_error);
  return std::max(std::clamp(largest, deepest_drop * allowed, allowed) *
                      std::pow(std::min(leap, affordable), -1 / error_per_loss),
                  least_loss);
}
} // namespace lsnn
