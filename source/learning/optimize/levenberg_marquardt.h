#pragma once

#include "optimize/quadratic_model.h"

#include <functional>

namespace lsnn
{
/**
 * One Levenberg-Marquardt step, or none if the loss cannot be lowered.
 *
 * A change of variable i by `scales[i]` is charged `damping` times the loss, so the damping has no units.
 * It is adjusted for the next call.
 */
std::optional<std::vector<double>>
levenberg_marquardt_step(const QuadraticModel &model, const std::vector<double> &scales,
                         const std::function<double(const std::vector<double> &step)> &loss_after,
                         double &damping);

/** That charge, for each variable. */
std::vector<double> damping_terms(const std::vector<double> &scales, double factor);
} // namespace lsnn
