#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/** What one line or cell of a sheet says, without regard to the others. */
namespace lsnn::sheet_cells
{
using Cells = std::vector<std::string_view>;

/** The cells without their blanks and quotes; false if a quote is left open. ' ' stands for any run of
 * blanks. */
bool split_cells(std::string_view line, char separator, Cells &cells);

/** The number of cells without the empty ones at the end. */
std::size_t n_filled(const Cells &cells);

/** Takes either decimal mark. NaN, a spreadsheet's #N/A and a number out of range give NaN. */
std::optional<double> parse_number(std::string_view cell);

/** Whether the mark in a number such as 1,234 could group thousands. */
bool may_group_thousands(std::string_view cell);

/** "cause. Suggestion" for a cell that is not a finite number. */
std::string explain_cell(std::string_view cell);

/** Whether it is a unit of length or time, or what a row of units has for none, such as "-". */
bool is_unit(std::string_view cell);

/** Whether it labels its row as a sum or a mean of the others. */
bool is_summary_label(std::string_view cell);

struct Heading {
  static constexpr unsigned int time = 3;

  explicit Heading(std::string_view cell);

  /** Without a unit in brackets. */
  std::string name;
  /** 0, 1 or 2 if it names x, y or z, or else `time`. */
  std::optional<unsigned int> coordinate;
};
} // namespace lsnn::sheet_cells
