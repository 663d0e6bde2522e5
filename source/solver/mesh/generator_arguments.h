#pragma once

#include <string>

namespace lsnn
{
/** Such as "left : right : colorize". Empty for the rarer generators. */
std::string argument_names(const std::string &generator);

/** Throws an InputError for mistakes that deal.II's optimised library does not notice, or dies of. */
void check_arguments(const std::string &generator, const std::string &arguments, unsigned int dimension);
} // namespace lsnn
