#include "optimize/levenberg_marquardt.h"

#include "base/assertion.h"

#include <algorithm>
#include <utility>

namespace lsnn
{
namespace
{
/** The damping stays in this range, so that a few steps can bring it back from either end. */
constexpr double least_damping = 1e-3, most_damping = 1e4;
/** Factors on the damping. The shorter the step that worked, the less the model is trusted. */
constexpr double damping_after_full_step = 0.4, damping_after_half_step = 1.5, damping_after_short_step = 3,
                 damping_after_failure = 10;
/** Each attempt costs a Cholesky factorisation, so a step is given up after this many. */
constexpr int most_damping_attempts = 4;
/** In multiples of the direction: two halvings or doublings. Larger corrections are left to the damping. */
constexpr double shortest_search_length = 0.2, longest_search_length = 4;

std::vector<double> scaled_step(std::vector<double> direction, const double length)
{
  for (double &component : direction)
    component *= length;
  return direction;
}

/**
 * Returns a length, and the loss there. A thin ramp bends the loss within its own width, which no damping of
 * single variables describes. A search along the step does, and costs little beside the matrix.
 */
std::pair<double, double> search_along(const std::vector<double> &direction, const double start_loss,
                                       const std::function<double(const std::vector<double> &)> &loss_after)
{
  double length = 1, loss = loss_after(direction);
  // Doubling is tried only if the whole step helps, and halving only if doubling does not.
  for (const double factor : {2., 0.5}) {
    while ((factor < 1 || loss < start_loss) && length * factor >= shortest_search_length &&
           length * factor <= longest_search_length) {
      const double trial = loss_after(scaled_step(direction, length * factor));
      if (trial >= loss && loss < start_loss)
        break;
      loss = trial;
      length *= factor;
    }
    if (length > 1)
      break;
  }
  return {length, loss};
}
} // namespace

std::vector<double> damping_terms(const std::vector<double> &scales, const double factor)
{
  std::vector<double> terms(scales.size());
  for (std::size_t i = 0; i < scales.size(); ++i)
    terms[i] = factor / (scales[i] * scales[i]);
  return terms;
}

std::optional<std::vector<double>>
levenberg_marquardt_step(const QuadraticModel &model, const std::vector<double> &scales,
                         const std::function<double(const std::vector<double> &step)> &loss_after,
                         double &damping)
{
  LSNN_ASSERT(scales.size() == model.size(), "each variable has a scale");
  for (int attempt = 0; attempt < most_damping_attempts; ++attempt) {
    if (const auto direction = model.minimizer(damping_terms(scales, damping * model.loss()))) {
      const auto [length, loss] = search_along(*direction, model.loss(), loss_after);
      if (loss < model.loss()) {
        const double change = length >= 1     ? damping_after_full_step
                              : length >= 0.5 ? damping_after_half_step
                                              : damping_after_short_step;
        damping = std::clamp(damping * change, least_damping, most_damping);
        return scaled_step(*direction, length);
      }
    }
    damping = std::min(damping_after_failure * damping, most_damping);
  }
  return std::nullopt;
}
} // namespace lsnn
