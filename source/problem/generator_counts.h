#pragma once

#include <string>

namespace lsnn
{
/** Throws an InputError if arguments that count cells ask for none, or for more than the limit. */
void check_counts(const std::string &generator, const std::string &arguments, unsigned int dimension);
} // namespace lsnn
