#pragma once

#include <lsnn/network.h>

#include <deal.II/base/function.h>

#include <map>

namespace lsnn
{
/** Earlier solutions, each with its factor. */
using WeightedSum = std::vector<std::pair<double, Network>>;

/**
 * A formula in the language of parameter files, with `;` between the components of a vector. Unlike a
 * function of the caller's, it is searched for thin features by its bounds, and threads may share it.
 * It may use the names of the `constants` and of the `solutions`. Where that has a meaning, u is the
 * solution. @throws InputError with the cause.
 */
template <int dim>
std::shared_ptr<const dealii::Function<dim>>
formula(const std::string &text, const std::map<std::string, double> &constants = {},
        const std::map<std::string, WeightedSum> &solutions = {});
} // namespace lsnn
