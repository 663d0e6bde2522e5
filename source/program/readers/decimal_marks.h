#pragma once

#include "text/text.h"

namespace lsnn
{
/** Watches the numbers of one file for mixed decimal marks, and for a mark that may group thousands. */
class DecimalMarks
{
public:
  /** `cell` is a number in the line that `lines` read last. Throws if its mark is not that of the others. */
  void note(std::string_view cell, char separator, const LineReader &lines);
  /** For the end of the file. Throws unless some number showed what the mark means. */
  void check_decided() const;

private:
  /** The first decimal mark in the file, and the first number that had it. */
  char decimal_mark = 0;
  std::string first_decimal;
  /** The error to give unless some number shows that the mark does not group thousands. */
  std::string doubt;
};
} // namespace lsnn
