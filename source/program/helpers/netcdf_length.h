#pragma once

#include <filesystem>

namespace lsnn
{
/**
 * Throws an InputError if a classic netCDF file, as most Exodus files are, is shorter than its header says.
 * The netCDF library reads zeros past the end without a word. Files based on HDF5 pass, since that checks.
 */
void check_netcdf_length(const std::filesystem::path &file);
} // namespace lsnn
