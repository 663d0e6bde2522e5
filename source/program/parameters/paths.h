#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lsnn
{
/** A path as a parameter file can hold it: as it is if possible, or else in quotes and with %23 for '#'. */
std::string encode_path(const std::string &path);

/** The reverse of encode_path(). Throws an InputError "cause. Suggestion". */
std::string decode_path(const std::string &text);

/** Likewise for a list, in which commas separate the paths unless they are within quotes. */
std::string encode_paths(const std::vector<std::filesystem::path> &paths);
std::vector<std::filesystem::path> decode_paths(const std::string &text);

/** The absolute path of a file named relative to `directory`, which if empty is the working directory. */
std::filesystem::path absolute_path(const std::filesystem::path &directory,
                                    const std::filesystem::path &file);
} // namespace lsnn
