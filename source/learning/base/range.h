#pragma once

#include "base/team.h"

#include <limits>

namespace lsnn
{
/** The least and the greatest of some values, leaving out NaN. */
struct Range {
  double least = std::numeric_limits<double>::max(), greatest = -least;

  bool empty() const { return least > greatest; }
  double width() const { return empty() ? 0 : greatest - least; }
  /** The greatest magnitude. */
  double size() const { return empty() ? 0 : -least > greatest ? -least : greatest; }

  void include(const double value)
  {
    least = value < least ? value : least;
    greatest = value > greatest ? value : greatest;
  }
  void include(const std::vector<double> &values)
  {
    for (const double value : values)
      include(value);
  }

  Range over(const Team &team) const { return {team.min(least), team.max(greatest)}; }
};
} // namespace lsnn
