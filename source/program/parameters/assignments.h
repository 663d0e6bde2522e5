#pragma once

#include "parameters/settings.h"

namespace lsnn
{
/**
 * The last text given to each entry by a file, the files it includes, and "path=value" overrides. Names are
 * checked and paths resolved, but values are not yet checked, and entries that nothing sets are absent. An
 * empty path stands for no file.
 */
ParameterValues read_assignments(const std::filesystem::path &file,
                                 const std::vector<std::string> &overrides);
} // namespace lsnn
