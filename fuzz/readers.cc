// libFuzzer's entry into the reader that LSNN_READER names. Any end but a result or an
// InputError is a finding.
#include "mesh/linear_cells.h"
#include "network/network_file.h"
#include "output/checkpoint_file.h"
#include "parameters/settings.h"
#include "parameters/statements.h"

#include "readers/mesh_file.h"
#include "readers/points_file.h"
#include "readers/table_file.h"
#include "text/text.h"

#include <lsnn/input_error.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <sstream>

namespace lsnn
{
namespace
{
void require(const bool condition, const char *const property)
{
  if (!condition)
    throw std::logic_error(property);
}

/** Decoding, both syntaxes, and the value of each entry. Includes are not followed, so no file is read. */
void text(const std::string &bytes)
{
  const std::string clean = clean_text(bytes);
  require(clean_text(clean) == clean || clean.find('\0') != std::string::npos, "clean text stays as it is");

  ParameterValues parameters;
  parameters.values["Problem/Velocity"] = "1; 0";
  const StatementHandler handler{[&](const Entry &entry, const std::string &value, const auto &) {
                                   parameters.values[entry.path] = value;
                                 },
                                 [](const auto &...) {}, [](const auto &) {}};
  std::istringstream in(bytes);
  LineReader lines(in, "file", 1000);
  if (bytes.rfind('{', 0) == 0)
    read_json(lines, "file", "", handler);
  else
    read_prm(lines, "", handler);
  make_settings(parameters);
}

void expression(const std::string &bytes)
{
  const std::array<double, 6> points{0.25, -3, 1e10, 0, 0.5, 1};
  std::array<double, 2> first{}, second{};
  const Expression formula(bytes, 3, {{"a", 0.5}});
  formula.evaluate(points.data(), 2, first.data());
  try {
    Expression(formula.text(), 3, {{"a", 0.5}}).evaluate(points.data(), 2, second.data());
  } catch (const InputError &) {
    require(formula.text().size() > bytes.size(), "the printed formula is accepted");
    return;
  }
  require(first[0] == second[0] || std::isnan(first[0]), "the printed formula has the same value");
}

void points(const std::string &bytes)
{
  const unsigned int dimension = 2 + bytes.size() % 2;
  std::istringstream in(bytes);
  PointsReader reader(in, "file", dimension);
  for (std::vector<double> coordinates; reader.next(coordinates, 3);) {
    require(coordinates.size() % dimension == 0, "points are whole");
    for (const double coordinate : coordinates)
      require(std::isfinite(coordinate), "coordinates are finite");
  }
}

void table(const std::string &bytes)
{
  const Table read = parse_table(bytes, "file", 2 + bytes.size() % 2);
  require(std::is_sorted(read.abscissae.begin(), read.abscissae.end()), "rows are sorted");
  for (const auto &column : read.columns)
    require(column.second.size() == read.abscissae.size(), "columns are whole");
}

void network(const std::string &bytes)
{
  const Network read = network_from_json(bytes);
  read.values(std::vector<double>(read.dimension(), 0.5));
  require(network_from_json(network_to_json(read)).parameters() == read.parameters(), "networks round-trip");
}

/** The checksum would stop nearly every mutation, so the content is also tried with a right one. */
void checkpoint(const std::string &bytes)
{
  const bool is_whole_file = bytes.find("lsnn-checkpoint") != std::string::npos;
  checkpoint_to_json(checkpoint_from_json(is_whole_file ? bytes : seal_checkpoint(bytes)));
}

void mesh(const std::string &bytes)
{
  const auto read = std::make_shared<const CellList>(parse_mesh(bytes, "file", 2 + bytes.size() % 2));
  const auto cut = with_linear_arrays(read, 0.1).list;
  const CellList &list = *cut;
  for (const CellList::Array &array : list.arrays)
    require(array.values.size() ==
                array.n_components * (array.on_cells ? list.cells.size() : list.vertices.size()),
            "arrays have a row for each vertex or cell");
}
} // namespace
} // namespace lsnn

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *const data, const std::size_t size)
{
  static const auto reader = std::map<std::string, void (*)(const std::string &)>{
      {"text", lsnn::text},
      {"expression", lsnn::expression},
      {"points", lsnn::points},
      {"network", lsnn::network},
      {"checkpoint", lsnn::checkpoint},
      {"mesh", lsnn::mesh},
      {"abaqus", lsnn::mesh},
      {"table", lsnn::table}}.at(std::getenv("LSNN_READER") != nullptr ? std::getenv("LSNN_READER") : "text");
  try {
    reader(std::string(data, data + size));
  } catch (const lsnn::InputError &) {
  }
  return 0;
}
