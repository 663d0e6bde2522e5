#pragma once

#include "parameters/kinds.h"

namespace lsnn
{
/** One entry of the parameter file. */
struct Entry {
  std::string path; ///< "LSNN/Classic/Iterations"
  Syntax syntax;
  std::string default_value;
  std::string documentation;
  /** Checks the text, stores its value in the settings, and returns its canonical spelling. */
  std::function<std::string(const std::string &text, Settings &, std::vector<std::string> &warnings)> store;
};

/** Every entry, in the order in which they are converted and printed. */
const std::vector<Entry> &entries();
} // namespace lsnn
