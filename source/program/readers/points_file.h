#pragma once

#include "readers/decimal_marks.h"
#include "text/text.h"

#include <array>
#include <cstddef>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lsnn
{
/**
 * Streams the points of a table, in the forms that doc/input.md lists. A mistake throws an InputError
 * "name:line: cause. Suggestion"; an undecided decimal mark does so only at the end of the file.
 */
class PointsReader
{
public:
  /** Reads up to the first point. `dimension` is 2 or 3. */
  PointsReader(std::istream &in, const std::string &name, unsigned int dimension);

  /** Replaces `coordinates` by x0, y0, x1, y1, ... of at most `n_points`; false if none are left. */
  bool next(std::vector<double> &coordinates, std::size_t n_points);

private:
  struct Header {
    std::string where;
    std::size_t n_columns = 0;
    /** The columns named x, y and z. */
    std::array<std::vector<std::size_t>, 3> columns;
    /** False for a line that may be prose, which counts only if the data has as many columns. */
    bool certain = false;
  };

  std::optional<Header> parse_header(std::string_view separators) const;
  bool starts_data(std::string_view separators, const std::optional<Header> &header);
  void use_header(const Header &header);
  bool next_row();
  void check_columns() const;
  double coordinate(unsigned int d);
  [[noreturn]] void fail(const std::string &message) const;

  LineReader lines;
  unsigned int dimension;
  std::string line;
  /** Views of `line`. */
  std::vector<std::string_view> cells;
  bool row_is_pending = true;

  char separator = ',';
  bool has_header = false;
  std::size_t n_columns;
  std::array<std::size_t, 3> columns = {0, 1, 2};
  DecimalMarks marks;
};
} // namespace lsnn
