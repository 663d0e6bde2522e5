#include "base/assertion.h"

#include "base/format.h"

#include <cstdlib>
#include <filesystem>
#include <stdexcept>

namespace lsnn
{
const bool assertions_are_on = [] {
#ifdef LSNN_DEBUG
  return true;
#else
  const char *const value = std::getenv("LSNN_ASSERTIONS");
  return value != nullptr && value[0] == '1';
#endif
}();

void fail_assertion(const char *const file, const int line, const char *const condition,
                    const char *const invariant)
{
  throw std::logic_error(
      format("%s:%d: lsnn relies on this, and it does not hold: %s (%s). Please report it.",
             std::filesystem::path(file).filename().c_str(), line, invariant, condition));
}
} // namespace lsnn
