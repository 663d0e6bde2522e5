#pragma once

#include <functional>
#include <vector>

namespace lsnn
{
/** Returns the value at the parameters, and fills a gradient of the same size. */
using Objective = std::function<double(const std::vector<double> &parameters, std::vector<double> &gradient)>;
} // namespace lsnn
