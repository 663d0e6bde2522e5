#pragma once

#include <lsnn/summary.h>

#include <map>
#include <string>
#include <utility>
#include <vector>

namespace lsnn
{
/** Each method's name and summary, in the order in which they ran. */
using Summaries = std::vector<std::pair<std::string, Summary>>;

/** Why a method gave no result, by its name. */
using Failures = std::map<std::string, std::string>;

/** The text of summary.json. `is_in_time` says that the last coordinate is time. */
std::string summary_json(const Summaries &summaries, const Failures &failures, unsigned int dimension,
                         int n_ranks, bool is_in_time = false);

/** The text of history.csv. */
std::string history_csv(const Summaries &summaries);
} // namespace lsnn
