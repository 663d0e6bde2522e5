#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>

namespace lsnn
{
/** A file's bytes. Throws an InputError if it is missing, unreadable, a directory, or too large. */
std::string read_file(const std::filesystem::path &path, std::size_t maximum_bytes);

/** Makes the renames in a directory outlast a power cut, where the file system and the permissions allow. */
void sync_directory(const std::filesystem::path &directory);

/**
 * Writes beside `path`, syncs and renames, so that the file is always either the old or the whole new one.
 * Throws std::runtime_error with the system's reason, such as a full disk.
 */
void replace_file(const std::filesystem::path &path, const std::function<void(std::ostream &)> &write);
void replace_file(const std::filesystem::path &path, const std::string &bytes);
} // namespace lsnn
