#pragma once

#include "optimize/quadratic_model.h"

#include <functional>

namespace lsnn
{
/**
 * One Levenberg-Marquardt step, or none if the loss cannot be lowered. For residuals r with Jacobian J, the
 * direction s minimises
 *
 *   |r + J s|^2 + damping |r|^2 sum_i (s_i / scales_i)^2.
 *
 * So the damping has no units: a change of variable i by `scales[i]` is charged `damping` times the loss.
 *
 * 1. Solve for the direction.
 * 2. Search along it for a length, by doubling or halving, with the true loss that `loss_after` gives.
 * 3. If the loss fell, return the step. The damping for the next call is lowered if the whole direction was
 *    taken, and raised if not. If the loss did not fall, raise the damping and start again, a few times.
 */
std::optional<std::vector<double>>
levenberg_marquardt_step(const QuadraticModel &model, const std::vector<double> &scales,
                         const std::function<double(const std::vector<double> &step)> &loss_after,
                         double &damping);

/** The weights factor / scales_i^2 of the squared steps, as QuadraticModel takes them. */
std::vector<double> damping_terms(const std::vector<double> &scales, double factor);
} // namespace lsnn
