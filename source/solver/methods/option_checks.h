#pragma once

#include <lsnn/options.h>

namespace lsnn
{
/** Throws an InputError, which names the entry, for a value or a combination that cannot be used. */
void check_options(const Options &options, unsigned int dimension);

/** Likewise, against the limits on a network's size. */
void check_widths(const std::vector<unsigned int> &hidden_layers, unsigned int dimension);
} // namespace lsnn
