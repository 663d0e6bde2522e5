#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/** What one line or cell of a points file says, without regard to the others. */
namespace lsnn::points_cells
{
/**
 * The cells without their blanks and quotes; false if a quote is left open. The separator ' ' stands for any
 * run of blanks.
 */
bool split_cells(std::string_view line, char separator, std::vector<std::string_view> &cells);

/** The number of cells without the empty ones at the end. */
std::size_t n_filled(const std::vector<std::string_view> &cells);

/** Takes either decimal mark. NaN and infinity count as numbers, and one out of range gives NaN. */
std::optional<double> parse_number(std::string_view cell);

/** Whether the mark in a number such as 1,234 could group thousands. */
bool may_group_thousands(std::string_view cell);

/** "cause. Suggestion" for a cell that is not a finite number. */
std::string explain_cell(std::string_view cell);

/** 0, 1 or 2 for a heading that names x, y or z. */
std::optional<unsigned int> named_coordinate(std::string_view cell);

bool is_unit(std::string_view cell);
/** Also takes what a row of units has for a quantity without one, such as "-". */
bool is_unit_or_none(std::string_view cell);
/** The separator of a line "sep=;", which spreadsheets may have quoted or padded. */
std::optional<char> declared_separator(std::string_view line);
/** "cause. Suggestion" if a cell labels its row as a sum or a mean of the others. */
std::optional<std::string> explain_summary_row(const std::vector<std::string_view> &cells);
bool is_blank(std::string_view line);
bool is_comment(std::string_view line);

/** Whether a line above the first point could be a damaged point and not a title. */
bool resembles_point(std::string_view line, char separator, unsigned int dimension);
} // namespace lsnn::points_cells
