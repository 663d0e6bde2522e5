#include "optimize/levenberg_marquardt.h"

#include <algorithm>

namespace lsnn
{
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
  constexpr double least_damping = 1e-3, most_damping = 1e4;
  for (int attempt = 0; attempt < 4; ++attempt) {
    if (const auto direction = model.minimizer(damping_terms(scales, damping * model.loss()))) {
      const auto scaled = [&](const double length) {
        std::vector<double> step = *direction;
        for (double &component : step)
          component *= length;
        return step;
      };
      // A thin ramp bends the loss within its own width, which no damping of single variables describes. A
      // search along the step does, and costs little beside the matrix.
      double length = 1, loss = loss_after(*direction);
      for (const double factor : {2., 0.5}) {
        while ((factor < 1 || loss < model.loss()) && length * factor >= 0.2 && length * factor <= 4) {
          const double trial = loss_after(scaled(length * factor));
          if (trial >= loss && loss < model.loss())
            break;
          loss = trial;
          length *= factor;
        }
        if (length > 1)
          break;
      }
      if (loss < model.loss()) {
        damping = std::clamp(damping * (length >= 1     ? 0.4
                                        : length >= 0.5 ? 1.5
                                                        : 3),
                             least_damping, most_damping);
        return scaled(length);
      }
    }
    damping = std::min(10 * damping, most_damping);
  }
  return std::nullopt;
}
} // namespace lsnn
