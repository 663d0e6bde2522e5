#include "output/summary_file.h"

#include "base/format.h"

#include <lsnn/version.h>

#include <nlohmann/json.hpp>

namespace lsnn
{
namespace
{
using OrderedJson = nlohmann::ordered_json;

OrderedJson describe(const Diagnostics &diagnostics)
{
  OrderedJson json{{"pore_volume", diagnostics.pore_volume}, {"allocation", diagnostics.allocation},
                   {"travel_times", OrderedJson::object()},  {"lorenz", diagnostics.lorenz},
                   {"uncertainty", diagnostics.uncertainty}, {"ids", diagnostics.ids}};
  for (const auto &[name, times] : diagnostics.travel_times)
    json["travel_times"][name] = {
        {"mean", times.mean}, {"p10", times.p10}, {"p50", times.p50}, {"p90", times.p90}};
  return json;
}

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
  const auto add_to = [](OrderedJson &object, const char *key, const auto &value) {
    if (value)
      object[key] = *value;
  };
  const auto add = [&](const char *key, const auto &value) { add_to(json, key, value); };
  add("seconds_total", summary.seconds_total);
  add("relative_l1_error", summary.relative_l1_error);
  add("error_over_variation", summary.error_over_variation);
  add("relative_graph_error", summary.relative_graph_error);
  add("graph_error_uncertainty", summary.graph_error_uncertainty);
  add("functional", summary.functional);
  add("blocks", summary.blocks);
  add("trained_weights", summary.trained_weights);
  add("rows_at_inflow", summary.rows_at_inflow);
  add("integral", summary.integral);
  add("integral_uncertainty", summary.integral_uncertainty);
  add("integral_from_solution", summary.integral_from_solution);
  add("drift", summary.drift);
  add("unreached", summary.unreached);
  add("longest_travel_time", summary.longest_travel_time);
  for (const auto &[name, passing] : summary.boundaries) {
    OrderedJson &entry = json["boundaries"][name] = {{"flow", passing.flow}, {"flux", passing.flux}};
    add_to(entry, "flux_uncertainty", passing.flux_uncertainty);
    add_to(entry, "flux_from_solution", passing.flux_from_solution);
    if (!passing.place.empty())
      entry["place"] = passing.place;
  }
  if (const auto &balance = summary.balance) {
    OrderedJson &entry = json["balance"] = {
        {"inflow", balance->inflow}, {"outflow", balance->outflow}, {"production", balance->production}};
    add_to(entry, "inflow_uncertainty", balance->inflow_uncertainty);
    add_to(entry, "outflow_uncertainty", balance->outflow_uncertainty);
    add_to(entry, "production_uncertainty", balance->production_uncertainty);
  }
  for (const auto &[name, check] : summary.audit)
    json["audit"][name] = {{"figure", check.figure}, {"limit", check.limit}, {"passed", check.passed}};
  if (const auto &grid = summary.grid_errors) {
    OrderedJson &entry = json["grid_errors"] = {
        {"l2", grid->l2}, {"graph_norm", grid->graph_norm}, {"functional_ratio", grid->functional_ratio}};
    add_to(entry, "mesh_size", grid->mesh_size);
  }
  for (const auto &[name, quantity] : summary.quantities)
    add_to(json["quantities"][name] = {{"value", quantity.value},
                                       {"uncertainty", quantity.uncertainty},
                                       {"tolerance", quantity.tolerance}},
           "from_solution", quantity.from_solution);
  if (summary.diagnostics)
    json["diagnostics"] = describe(*summary.diagnostics);
  json["warnings"] = summary.warnings;
  return json;
}

std::string cell(const std::optional<double> &value)
{
  return value ? format("%.9g", *value) : "";
}
} // namespace

std::string summary_json(const Summaries &summaries, const Failures &failures, const unsigned int dimension,
                         const int n_ranks, const bool is_in_time)
{
  OrderedJson json{{"format", "lsnn-summary"},        {"version", 2},     {"lsnn_version", LSNN_VERSION},
                   {"dimension", dimension},          {"ranks", n_ranks}, {"in_time", is_in_time},
                   {"methods", OrderedJson::object()}};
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
