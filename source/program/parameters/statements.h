#pragma once

#include "parameters/entries.h"
#include "text/line_reader.h"

namespace lsnn
{
/** What the reader of a file format reports, in the file's order. `origin` is "a.prm:12". */
struct StatementHandler {
  std::function<void(const Entry &, const std::string &value, const std::string &origin)> set;
  std::function<void(const std::string &path, const std::string &section, const std::string &origin)> include;
  std::function<void(const std::string &message)> warn;
};

/** Reads deal.II's .prm syntax. `section` is the subsection in which the file was included. */
void read_prm(LineReader &lines, const std::string &section, const StatementHandler &handler);

/** Reads JSON with plain values, or with an object for each entry as ParameterHandler writes it. */
void read_json(LineReader &lines, const std::string &name, const std::string &section,
               const StatementHandler &handler);
} // namespace lsnn
