#pragma once

#include "readers/sheet_cells.h"
#include "text/line_reader.h"

namespace lsnn
{
/**
 * Streams the rows of a points file or a table: RFC 4180, with the separators, titles and comments that
 * doc/files.md lists. A mistake throws an InputError "name:line: cause. Suggestion".
 *
 * - The header is the last line above the rows that names a coordinate and holds no number. One that may be
 *   prose, since it is a comment or is split by spaces, counts only if the first row fits it.
 * - The first row is the first line that fits the header, or that has only numbers. It fixes the separator.
 * - Other lines above it are titles or units, and are refused if they could be a damaged row.
 */
class Sheet
{
public:
  /** Reads up to the first row. A header must name one of the first `n_coordinates` of x, y, z and the time.
   */
  Sheet(std::istream &in, const std::string &name, unsigned int n_coordinates);

  /** Goes to the next row. At the end it gives false, or throws if no number showed what a mark means. */
  bool next();
  /** A cell of that row, unless it is no finite number. */
  std::optional<double> number(std::size_t column);
  std::string where() const { return lines.where(); }
  [[noreturn]] void fail(const std::string &cause) const;

  /** Empty without a header. */
  std::vector<sheet_cells::Heading> headings;
  std::string header_place;
  std::string line;
  /** Views of `line`. */
  sheet_cells::Cells cells;
  char separator = ',';

private:
  bool is_comment() const;
  bool take_as_header(const std::string &separators, unsigned int n_coordinates);
  bool take_as_first_row(const std::string &separators);
  bool fits_header() const;
  bool resembles_row(const std::string &separators);
  void refuse_if_labelled_row();

  LineReader lines;
  bool header_may_be_prose = true, row_is_pending = false;
  /** The first decimal mark in the file, and the first number that had it. */
  char decimal_mark = 0;
  std::string first_decimal;
  /** The error to give unless some number shows that the mark does not group thousands. */
  std::string doubt;
};
} // namespace lsnn
