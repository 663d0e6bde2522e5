#include "network/network_file.h"

#include "base/archive.h"
#include "base/errors.h"
#include "base/files.h"
#include "base/format.h"
#include "base/json.h"
#include "base/limits.h"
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
constexpr int format_version = 1;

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
} // namespace

std::string network_to_json(const Network &network)
{
  // One neuron a line: a general pretty-printer would spend a line on each number.
  std::string text = format(R"({"format": "lsnn-network", "version": %d, "dimension": %u, "layers": [)",
                            format_version, network.dimension());
  for (const Layer &layer : network.layers()) {
    text += &layer == network.layers().data() ? "\n {\"weights\": [" : ",\n {\"weights\": [";
    for (std::size_t j = 0; j < layer.n_outputs(); ++j) {
      const double *row = &layer.weights[j * layer.n_inputs()];
      text += (j == 0 ? "\n   " : ",\n   ") + Json(std::vector<double>(row, row + layer.n_inputs())).dump();
    }
    text += "],\n  \"biases\": " + Json(layer.biases).dump() + "}";
  }
  return text +
         (network.support() ? "],\n \"domain\": " + archive::write(network.support()->support).dump() : "]") +
         "}\n";
}

Network network_from_json(const std::string &text)
{
  const Json json = parse_versioned_json(text, "lsnn-network", format_version);
  const Json &listed = member(json, "layers");
  if (!listed.is_array())
    throw InputError("\"layers\" must be a list");
  std::vector<Layer> layers;
  for (const Json &layer : listed)
    layers.push_back(read_layer(layer, format("layer %zu", layers.size() + 1)));

  Network network(std::move(layers));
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
