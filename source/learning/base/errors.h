#pragma once

#include <lsnn/input_error.h>

namespace lsnn
{
/** A mistake in the value of a parameter. The program adds the line that set it. */
inline InputError entry_error(const std::string &entry, const std::string &cause)
{
  return {"", entry, cause};
}

/** A mistake in a file, at a place such as "mesh.msh:12". */
inline InputError error_at(const std::string &place, const std::string &cause)
{
  return {place, "", cause};
}

/** Runs `work`, and makes any mistake that it finds into one of this entry, which was set at this place. */
template <typename Work>
auto blaming(const std::string &place, const std::string &entry, const Work &work)
{
  try {
    return work();
  } catch (const InputError &error) {
    throw InputError(place, entry, error.what());
  }
}
} // namespace lsnn
