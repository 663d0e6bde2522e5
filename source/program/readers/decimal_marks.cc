#include "readers/decimal_marks.h"

#include "base/errors.h"
#include "readers/points_cells.h"
#include "text/spelling.h"

#include <algorithm>

namespace lsnn
{
void DecimalMarks::note(const std::string_view cell, const char separator, const LineReader &lines)
{
  const auto mark = std::find_if(cell.begin(), cell.end(), [](const char c) { return c == '.' || c == ','; });
  if (mark == cell.end())
    return;
  if (decimal_mark == 0) {
    decimal_mark = *mark;
    first_decimal = quote(cell) + " at " + lines.where();
    // Semicolons go with decimal commas, and all other separators with points.
    if ((*mark == ',') != (separator == ';'))
      doubt = lines.where() + ": the mark in " + quote(cell) +
              " may be decimal or group thousands, and no other number tells. Write numbers without "
              "grouping, or add a 0 to the decimals";
  }
  if (*mark != decimal_mark)
    throw error_at(lines.where(), quote(cell) + " and " + first_decimal +
                                      " have different marks. Use one decimal mark, and no thousands marks");
  if (!doubt.empty() && !points_cells::may_group_thousands(cell))
    doubt.clear();
}

void DecimalMarks::check_decided() const
{
  if (!doubt.empty())
    throw InputError(doubt);
}
} // namespace lsnn
