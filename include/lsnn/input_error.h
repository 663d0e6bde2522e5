#pragma once

#include <stdexcept>

namespace lsnn
{
/** A mistake in a file, a problem or the options. The message is meant for the user as it stands. */
class InputError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};
} // namespace lsnn
