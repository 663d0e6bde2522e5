#pragma once

#include <memory>
#include <stdexcept>
#include <string>

namespace lsnn
{
/** A mistake in a file, a problem or the options. The message is meant for the user as it stands. */
class InputError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;

  /** The message is "place: entry: cause", without the parts that are empty. */
  InputError(const std::string &place, const std::string &entry, const std::string &cause)
      : std::runtime_error((place.empty() ? "" : place + ": ") + (entry.empty() ? "" : entry + ": ") + cause),
        parts(std::make_shared<const Parts>(Parts{place, entry, cause}))
  {
  }

  /** The file at fault, with the line if that is known, as in "a.prm:12". It may be empty. */
  std::string place() const { return parts ? parts->place : ""; }
  /** The path of the parameter at fault, as in "Problem/Velocity", also for the library. It may be empty. */
  std::string entry() const { return parts ? parts->entry : ""; }
  /** The rest of the message. */
  std::string cause() const { return parts ? parts->cause : what(); }

private:
  struct Parts {
    std::string place, entry, cause;
  };
  /** Shared, because copying an exception must not throw. */
  std::shared_ptr<const Parts> parts;
};
} // namespace lsnn
