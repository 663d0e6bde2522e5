#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lsnn
{
/** The user's text for a message: in quotes, cut short, and without control characters. */
std::string quote(std::string_view text);

/** What names are compared by: lower case, with one space for each run of blanks and underscores. */
std::string name_key(std::string_view name);

/** The candidate that `word` most likely stands for; empty if none is close. */
std::string closest(std::string_view word, const std::vector<std::string> &candidates);

/** "Did you mean 'x'?" if a candidate is close, and `otherwise` if not. */
std::string did_you_mean(std::string_view word, const std::vector<std::string> &candidates,
                         const std::string &otherwise);
} // namespace lsnn
