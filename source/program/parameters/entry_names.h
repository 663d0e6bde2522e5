#pragma once

#include "parameters/entries.h"

/**
 * Finds the user's names in the table of entries. `section` is a declared path, empty at the top level;
 * `name` may be a path itself; `origin` ("a.prm:12") starts the message of an InputError.
 */
namespace lsnn
{
const Entry &find_entry(const std::string &section, const std::string &name, const std::string &origin);

/** The subsection's declared path. */
std::string find_section(const std::string &section, const std::string &name, const std::string &origin);

bool is_entry(const std::string &section, const std::string &name);
} // namespace lsnn
