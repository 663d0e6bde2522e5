#pragma once

#include "readers/sheet.h"

#include <array>

namespace lsnn
{
/** Streams the points of a Sheet. */
class PointsReader
{
public:
  /** `dimension` is 2 or 3. */
  PointsReader(std::istream &in, const std::string &name, unsigned int dimension);

  /** Replaces `coordinates` by x0, y0, x1, y1, ... of at most `n_points`; false if none are left. */
  bool next(std::vector<double> &coordinates, std::size_t n_points);

private:
  void check_columns() const;

  Sheet sheet;
  unsigned int dimension;
  std::array<std::size_t, 3> columns = {0, 1, 2};
  bool has_points = false;
};
} // namespace lsnn
