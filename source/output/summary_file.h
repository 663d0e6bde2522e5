#pragma once

#include <lsnn/summary.h>

#include <string>
#include <utility>
#include <vector>

namespace lsnn
{
/** Each method's name and summary, in the order in which they ran. */
using Summaries = std::vector<std::pair<std::string, Summary>>;

std::string to_string(Status status);
std::string to_string(ErrorReference reference);

/** The text of summary.json. */
std::string summary_json(const Summaries &summaries, unsigned int dimension, int n_ranks);

/** The text of history.csv. */
std::string history_csv(const Summaries &summaries);
} // namespace lsnn
