#pragma once

#include <cstdio>
#include <string>

namespace lsnn
{
/** printf into a string. */
template <typename... Arguments>
std::string format(const char *pattern, const Arguments... arguments)
{
  std::string text(std::snprintf(nullptr, 0, pattern, arguments...), '\0');
  std::snprintf(text.data(), text.size() + 1, pattern, arguments...);
  return text;
}
} // namespace lsnn
