#pragma once

#include <lsnn/input_error.h>

#include <nlohmann/json.hpp>

#include <string>

namespace lsnn
{
using Json = nlohmann::json;

/** Parses one of our files, checking its "format" and "version". Throws an InputError with the cause. */
Json parse_versioned_json(const std::string &text, const std::string &format_name, int newest_version);

/** Throws an InputError if the key is missing. */
const Json &member(const Json &object, const char *key);
} // namespace lsnn
