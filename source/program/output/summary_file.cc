#include "output/summary_file.h"

#include "base/format.h"

#include <lsnn/version.h>

#include <nlohmann/json.hpp>

namespace lsnn
{
namespace
{
using OrderedJson = nlohmann::ordered_json;

OrderedJson describe(const Summary &summary)
{
  OrderedJson json{{"status", to_string(summary.status)},
                   {"reason", summary.reason},
                   {"unknowns", summary.unknowns},
                   {"iterations", summary.iterations},
                   {"seconds", summary.seconds},
                   {"seconds_measuring", summary.seconds_measuring},
                   {"relative_l2_error", summary.relative_l2_error},
                   {"error_uncertainty", summary.error_uncertainty},
                   {"error_reference", to_string(summary.error_reference)},
                   {"overshoot", summary.overshoot}};
  const auto add = [&](const char *key, const auto &value) {
    if (value)
      json[key] = *value;
  };
  add("relative_l1_error", summary.relative_l1_error);
  add("error_over_variation", summary.error_over_variation);
  add("relative_graph_error", summary.relative_graph_error);
  add("functional", summary.functional);
  add("blocks", summary.blocks);
  add("trained_weights", summary.trained_weights);
  add("rows_at_inflow", summary.rows_at_inflow);
  add("integral", summary.integral);
  add("unreached", summary.unreached);
  for (const auto &[name, passing] : summary.boundaries)
    json["boundaries"][name] = {{"flow", passing.flow}, {"flux", passing.flux}};
  if (const auto &balance = summary.balance)
    json["balance"] = {
        {"inflow", balance->inflow}, {"outflow", balance->outflow}, {"production", balance->production}};
  if (const auto &grid = summary.grid_errors)
    json["grid_errors"] = {
        {"l2", grid->l2}, {"graph_norm", grid->graph_norm}, {"functional_ratio", grid->functional_ratio}};
  json["warnings"] = summary.warnings;
  return json;
}

std::string cell(const std::optional<double> &value)
{
  return value ? format("%.9g", *value) : "";
}
} // namespace

std::string summary_json(const Summaries &summaries, const Failures &failures, const unsigned int dimension,
                         const int n_ranks)
{
  OrderedJson json{{"format", "lsnn-summary"}, {"version", 1},     {"lsnn_version", LSNN_VERSION},
                   {"dimension", dimension},   {"ranks", n_ranks}, {"methods", OrderedJson::object()}};
  for (const auto &[name, summary] : summaries)
    json["methods"][name] = describe(summary);
  if (!failures.empty())
    json["failures"] = failures;
  // Warnings quote paths and names, which need not be valid UTF-8.
  return json.dump(2, ' ', false, OrderedJson::error_handler_t::replace) + "\n";
}

std::string history_csv(const Summaries &summaries)
{
  std::string text = "method,phase,iteration,seconds,unknowns,functional,relative_l2_error\n";
  for (const auto &[name, summary] : summaries)
    for (const Progress &row : summary.history)
      text += name + "," + row.phase + "," + std::to_string(row.iteration) +
              format(",%.3f,%zu,", row.seconds, row.unknowns) + cell(row.functional) + "," + cell(row.error) +
              "\n";
  return text;
}
} // namespace lsnn
