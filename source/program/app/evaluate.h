#pragma once

#include <filesystem>
#include <iosfwd>

namespace lsnn
{
/**
 * Prints the points and the network's values as CSV, with doubles that round-trip. A mistake in either file
 * throws an InputError, before any output unless the points come from a pipe. A failed write throws
 * std::runtime_error. Returns how many points have no solution, and so get NaN.
 */
std::size_t evaluate_points(const std::filesystem::path &network_file,
                            const std::filesystem::path &points_file, bool with_gradient, std::ostream &out);
} // namespace lsnn
