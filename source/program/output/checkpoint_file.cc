#include "output/checkpoint_file.h"

#include "base/archive.h"
#include "base/format.h"
#include "base/limits.h"
#include "network/block_tree.h"
#include "output/summary_file.h"

#include <zlib.h>

namespace lsnn::archive
{
// These names are format version 3. A change needs a new version, and a step in migrate().
// clang-format off
#define LSNN_FIELDS(Type, ...) \
  template <> struct Fields<Type> { \
    template <typename Object, typename Visit> static void list(Object &o, const Visit &visit) __VA_ARGS__ }
#define F(name) visit(#name, o.name);

LSNN_FIELDS(AffineFunction, { F(slope) F(offset) });
LSNN_FIELDS(Kink, { F(plane) F(weight) });
LSNN_FIELDS(CurvedTerms, { F(dimension) F(coefficients) });
LSNN_FIELDS(Head, { F(affine) F(kinks) F(curved) });
LSNN_FIELDS(GatedNetwork, { F(dimension) F(heads) });
LSNN_FIELDS(Learner, { F(network) F(damping) F(steps) });
LSNN_FIELDS(Layer, { F(weights) F(biases) });
LSNN_FIELDS(BestNetwork, { F(layers) F(error) F(overshoot) F(converged) });
LSNN_FIELDS(AdaptiveState, { F(round) F(work) F(attempt) F(idle_rounds) F(milestone) F(learner) F(best) });
LSNN_FIELDS(Box, { F(lower) F(upper) });
LSNN_FIELDS(Bounds, { F(lower) F(upper) });
LSNN_FIELDS(Block, { F(box) F(network) F(range) F(loss) F(age) F(importance) F(wave) F(sweep) F(has_gaps) F(landmarks) });
LSNN_FIELDS(BestRound, { F(blocks) F(error) });
LSNN_FIELDS(BlockState, { F(blocks) F(sweep) F(awaits_verdict) F(wave) F(inspections) F(allowed_loss) F(trains_all) F(spread)
                          F(steps) F(error) F(idle_sweeps) F(milestone) F(best) });
LSNN_FIELDS(Adam, { F(mean) F(mean_square) F(steps) });
LSNN_FIELDS(ClassicState, { F(run) F(iteration) F(parameters) F(adam) F(astray) F(caution) F(best) F(best_loss) });
LSNN_FIELDS(Progress, { F(phase) F(iteration) F(unknowns) F(seconds) F(functional) F(error) });
LSNN_FIELDS(GridErrors, { F(l2) F(graph_norm) F(functional_ratio) F(mesh_size) });
LSNN_FIELDS(BoundaryFlow, { F(flow) F(flux) F(flux_uncertainty) F(flux_from_solution) F(place) });
LSNN_FIELDS(AuditCheck, { F(figure) F(limit) F(passed) });
LSNN_FIELDS(Balance, { F(inflow) F(outflow) F(production) F(inflow_uncertainty) F(outflow_uncertainty)
                       F(production_uncertainty) });
LSNN_FIELDS(QuantityValue, { F(value) F(uncertainty) F(tolerance) F(from_solution) });
LSNN_FIELDS(TravelTimeFigures, { F(mean) F(p10) F(p50) F(p90) F(quantiles) F(storage) });
LSNN_FIELDS(Diagnostics, { F(pore_volume) F(allocation) F(travel_times) F(overall) F(lorenz) F(uncertainty) F(ids) });
LSNN_FIELDS(Summary, { F(status) F(reason) F(unknowns) F(iterations) F(seconds) F(seconds_measuring)
                       F(relative_l2_error) F(error_uncertainty) F(error_reference) F(overshoot)
                       F(relative_graph_error) F(functional) F(grid_errors) F(warnings) F(history)
                       F(relative_l1_error) F(error_over_variation) F(blocks) F(trained_weights) F(rows_at_inflow)
                       F(integral) F(unreached) F(boundaries) F(balance) F(seconds_total)
                       F(integral_uncertainty) F(integral_from_solution) F(graph_error_uncertainty)
                       F(longest_travel_time) F(audit) F(quantities) F(drift) F(diagnostics) });
LSNN_FIELDS(TrainingState, { F(classic) F(adaptive) F(unit) F(refined_cells) F(record) F(blockwise) });
LSNN_FIELDS(Checkpoint, { F(parameters) F(finished) F(training) F(complete) });

#undef F
#undef LSNN_FIELDS
// clang-format on

template <typename Value>
struct Fields<std::pair<std::string, Value>> {
  template <typename Object, typename Visit>
  static void list(Object &pair, const Visit &visit)
  {
    visit("name", pair.first);
    visit("value", pair.second);
  }
};

/** An enumerator goes by its name in summary.json. */
template <typename Enum, Enum last>
struct NamedFields {
  template <typename Object, typename Visit>
  static void list(Object &value, const Visit &visit)
  {
    std::string name = to_string(value);
    visit("name", name);
    if constexpr (!std::is_const_v<Object>) {
      for (int i = 0; i <= static_cast<int>(last); ++i)
        if (value = static_cast<Enum>(i); to_string(value) == name)
          return;
      throw InputError("it holds an unknown status or reference");
    }
  }
};
template <>
struct Fields<Status> : NamedFields<Status, Status::unconfirmed> {
};
template <>
struct Fields<ErrorReference> : NamedFields<ErrorReference, ErrorReference::characteristics> {
};
} // namespace lsnn::archive

namespace lsnn
{
namespace
{
constexpr int format_version = 3;

std::string compact(const Json &json)
{
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/**
 * Null unless the parent is an object that has one of this name. What is malformed is left for the
 * reader to refuse.
 */
Json *child(Json *const parent, const char *name)
{
  return parent != nullptr && parent->is_object() && parent->contains(name) && (*parent)[name].is_object()
             ? &(*parent)[name]
             : nullptr;
}

/** Adds the members that are missing. */
void extend(Json *const object, const std::initializer_list<const char *> names, const Json &value = nullptr)
{
  for (const char *name : names)
    if (object != nullptr && !object->contains(name))
      (*object)[name] = value;
}

/** Before version 3, the integral and the fluxes were those of the method's own result. */
void migrate_summary(Json *const summary)
{
  if (summary == nullptr)
    return;
  extend(summary, {"relative_l1_error", "error_over_variation", "blocks", "trained_weights", "rows_at_inflow",
                   "integral", "unreached", "balance", "seconds_total", "integral_uncertainty",
                   "graph_error_uncertainty", "longest_travel_time", "diagnostics", "drift"});
  extend(summary, {"boundaries", "audit", "quantities"}, Json::array());
  extend(summary, {"integral_from_solution"}, Json((*summary)["integral"]));
  extend(child(summary, "grid_errors"), {"mesh_size"});
  extend(child(summary, "balance"), {"inflow_uncertainty", "outflow_uncertainty", "production_uncertainty"});
  for (Json &entry : (*summary)["boundaries"])
    if (Json *const boundary = child(&entry, "value")) {
      extend(boundary, {"flux_uncertainty"});
      extend(boundary, {"flux_from_solution"}, Json((*boundary)["flux"]));
      extend(boundary, {"place"}, Json::array());
    }
}

/** Before version 3, all heads were flat. Only a head has a member "kinks". */
void migrate_heads(Json &json)
{
  if (json.is_object() && json.contains("kinks"))
    extend(&json, {"curved"}, archive::write(CurvedTerms()));
  else if (json.is_structured())
    for (Json &item : json)
      migrate_heads(item);
}

/** Versions 1 and 2 lack some optional members. */
Json migrate(Json content)
{
  if (content.is_object())
    for (Json &method : content["finished"])
      migrate_summary(child(&method, "value"));
  Json *const training = child(&content, "training");
  extend(training, {"blockwise"});
  extend(child(training, "blockwise"), {"best"});
  migrate_summary(child(training, "record"));
  migrate_heads(content);
  return content;
}

bool has_whole_heads(const GatedNetwork &network)
{
  const auto is_whole = [&](const Head &head) {
    const CurvedTerms &curved = head.curved;
    return (curved.dimension == network.dimension ||
            (curved.dimension == 2 && curved.coefficients.empty())) &&
           curved.degree() <= highest_head_degree &&
           curved.coefficients.size() == n_curved_monomials(curved.dimension, curved.degree());
  };
  return (network.dimension == 2 || network.dimension == 3) && network.heads.size() % 3 == 1 &&
         std::all_of(network.heads.begin(), network.heads.end(), is_whole);
}

void check_consistency(const TrainingState &state)
{
  bool consistent =
      (state.classic ? 1 : 0) + (state.adaptive ? 1 : 0) + (state.blockwise ? 1 : 0) == 1 && state.unit > 0;
  if (const auto &blockwise = state.blockwise) {
    const auto is_sound = [&](const Block &block) {
      return has_whole_heads(block.network) &&
             block.network.dimension == blockwise->blocks[0].network.dimension &&
             block.range.lower <= block.range.upper && block.importance >= 1 && std::isfinite(block.age);
    };
    const auto is_tree = [&](const std::vector<Block> &blocks) {
      return blocks.size() <= limits::blocks && std::all_of(blocks.begin(), blocks.end(), is_sound) &&
             BlockTree::from_blocks(blocks);
    };
    consistent = consistent && blockwise->allowed_loss > 0 && blockwise->spread > 0 &&
                 is_tree(blockwise->blocks) && (!blockwise->best || is_tree(blockwise->best->blocks));
  }
  if (const auto &classic = state.classic) {
    const std::size_t n = classic->best.size();
    consistent = consistent && (classic->iteration == 0 ||
                                (classic->parameters.size() == n && classic->adam.mean.size() == n &&
                                 classic->adam.mean_square.size() == n));
  }
  if (const auto &adaptive = state.adaptive) {
    const GatedNetwork &network = adaptive->learner.network;
    consistent =
        consistent && has_whole_heads(network) && network.degree() == 1 &&
        (adaptive->best.layers.empty() || Network(adaptive->best.layers).dimension() == network.dimension);
  }
  if (!consistent)
    throw InputError("the parts of its training state do not fit together");
}
} // namespace

std::string checksum(const std::string &bytes)
{
  return format("%08lx", crc32_z(0, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size()));
}

std::string seal_checkpoint(const std::string &content)
{
  return format(R"({"format": "lsnn-checkpoint", "version": %d, "checksum": "%s", "content": )",
                format_version, checksum(content).c_str()) +
         content + "}\n";
}

std::string checkpoint_to_json(const Checkpoint &checkpoint)
{
  return seal_checkpoint(compact(archive::write(checkpoint)));
}

Checkpoint checkpoint_from_json(const std::string &text)
{
  const Json json = parse_versioned_json(text, "lsnn-checkpoint", format_version);
  const Json &content = member(json, "content");
  // Over the text, since another version of the JSON library may print the same numbers differently.
  const std::string marker = "\"content\": ";
  const std::size_t start = text.find(marker), end = text.rfind('}');
  if (start == std::string::npos ||
      member(json, "checksum") != checksum(text.substr(start + marker.size(), end - start - marker.size())))
    throw InputError("the file is damaged: its checksum does not match");

  Checkpoint checkpoint;
  archive::read(member(json, "version") < format_version ? migrate(content) : content, "content", checkpoint);
  checkpoint.version = member(json, "version");
  if (checkpoint.training)
    check_consistency(*checkpoint.training);
  return checkpoint;
}
} // namespace lsnn
