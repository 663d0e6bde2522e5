#pragma once

#include <deal.II/base/exceptions.h>

#include <sstream>
#include <string>

namespace lsnn
{
/** An exception's cause on one line, without the source position and stack trace that deal.II adds. */
inline std::string deal_ii_message(const std::exception &error)
{
  std::stringstream text;
  if (const auto *own = dynamic_cast<const dealii::ExceptionBase *>(&error))
    own->print_info(text);
  else
    text << error.what();
  std::string message;
  for (std::string word; text >> word;)
    message += (message.empty() ? "" : " ") + word;
  return message;
}
} // namespace lsnn
