#pragma once

#include <vector>

namespace lsnn
{
/** A value that files customarily hold in place of data, if it lies far from all the others, or else NaN. */
double find_fill_value(const std::vector<double> &values);
} // namespace lsnn
