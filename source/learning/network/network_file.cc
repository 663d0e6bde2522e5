#include "network/network_file.h"

#include "base/archive.h"
#include "base/errors.h"
#include "base/files.h"
#include "base/format.h"
#include "base/json.h"
#include "base/limits.h"
#include "network/block_file.h"
#include "network/support.h"

namespace lsnn
{
template <>
struct archive::Fields<Support> {
  template <typename Object, typename Visit>
  static void list(Object &support, const Visit &visit)
  {
    visit("lower", support.bounds.lower);
    visit("upper", support.bounds.upper);
    visit("vertices", support.vertices);
    visit("facets", support.facets);
    visit("margin", support.margin);
    visit("reached", support.tree);
  }
};

namespace
{
/** A plain ReLU network is written as version 1, with layers, which is all that earlier readers need. */
constexpr int plain_version = 1, format_version = 2;

void append_numbers(const Json &list, const std::string &name, std::vector<double> &numbers)
{
  if (!list.is_array())
    throw InputError(name + " must be a list of numbers");
  for (const Json &entry : list) {
    if (!entry.is_number())
      throw InputError(name + " must be a list of numbers");
    numbers.push_back(entry.get<double>());
  }
}

Layer read_layer(const Json &json, const std::string &name)
{
  Layer layer;
  append_numbers(member(json, "biases"), name + ": \"biases\"", layer.biases);
  const Json &rows = member(json, "weights");
  if (!rows.is_array() || rows.size() != layer.biases.size())
    throw InputError(name + ": \"weights\" must hold one row for each bias");
  for (const Json &row : rows) {
    append_numbers(row, name + ": each row of \"weights\"", layer.weights);
    if (row.size() != rows.front().size())
      throw InputError(name + ": the rows of \"weights\" differ in length");
  }
  return layer;
}

/** One neuron a line: a general pretty-printer would spend a line on each number. */
std::string layers_to_json(const std::vector<Layer> &layers)
{
  std::string text = "\"layers\": [";
  for (const Layer &layer : layers) {
    text += &layer == layers.data() ? "\n {\"weights\": [" : ",\n {\"weights\": [";
    for (std::size_t j = 0; j < layer.n_outputs(); ++j) {
      const double *row = &layer.weights[j * layer.n_inputs()];
      text += (j == 0 ? "\n   " : ",\n   ") + Json(std::vector<double>(row, row + layer.n_inputs())).dump();
    }
    text += "],\n  \"biases\": " + Json(layer.biases).dump() + "}";
  }
  return text + "]";
}

Network function_of(const Json &json)
{
  if (member(json, "version") != plain_version)
    return blocks_from_json(json).to_network();
  const Json &listed = member(json, "layers");
  if (!listed.is_array())
    throw InputError("\"layers\" must be a list");
  std::vector<Layer> layers;
  for (const Json &layer : listed)
    layers.push_back(read_layer(layer, format("layer %zu", layers.size() + 1)));
  // Layers subtract large numbers at each thin ramp, so blocks are more accurate. But if a script has changed
  // the layers, those count.
  if (json.contains("blocks") && json.contains("center"))
    if (Network exact = blocks_from_json(json).to_network(); exact.degree() == 1 && exact.layers() == layers)
      return exact;
  return Network(std::move(layers));
}
} // namespace

std::string network_to_json(const Network &network)
{
  const bool is_plain = network.degree() == 1;
  std::string text = format(R"({"format": "lsnn-network", "version": %d, "dimension": %u)",
                            is_plain ? plain_version : format_version, network.dimension());
  if (is_plain)
    text += ", " + layers_to_json(network.layers());
  if (const BlockNetwork *const blocks = BlockNetwork::of(network))
    text += ",\n " + blocks_to_json(*blocks);
  if (network.support())
    text += ",\n \"domain\": " + archive::write(network.support()->support).dump();
  return text + "}\n";
}

Network network_from_json(const std::string &text)
{
  const Json json = parse_versioned_json(text, "lsnn-network", format_version);
  Network network = function_of(json);
  if (member(json, "dimension") != network.dimension())
    throw InputError(format("the first layer reads %u coordinates, but \"dimension\" says otherwise",
                            network.dimension()));
  if (json.contains("domain")) {
    Support support;
    support.dimension = network.dimension();
    archive::read(json["domain"], "domain", support);
    network.set_support(std::make_shared<const SupportIndex>(std::move(support)));
  }
  return network;
}

Network read_network(const std::string &path)
{
  const std::string text = read_file(path, limits::network_file_bytes);
  try {
    return network_from_json(text);
  } catch (const InputError &error) {
    throw error_at(path, error.what());
  }
}

void write_network(const Network &network, const std::string &path)
{
  replace_file(path, network_to_json(network));
}
} // namespace lsnn
