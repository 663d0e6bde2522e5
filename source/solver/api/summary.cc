#include <lsnn/summary.h>

namespace lsnn
{
std::string to_string(const Status status)
{
  switch (status) {
  case Status::converged:
    return "converged";
  case Status::schedule_finished:
    return "schedule finished";
  case Status::budget_exhausted:
    return "budget exhausted";
  case Status::time_limit:
    return "time limit";
  case Status::interrupted:
    return "interrupted";
  case Status::unconfirmed:
    return "unconfirmed";
  }
  return "unknown";
}

std::string to_string(const ErrorReference reference)
{
  return reference == ErrorReference::exact ? "exact" : "characteristics";
}
} // namespace lsnn
