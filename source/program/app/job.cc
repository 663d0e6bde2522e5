#include "app/job.h"

#include "app/content_checksum.h"
#include "app/symbol_table.h"
#include "base/errors.h"
#include "base/files.h"
#include "base/json.h"
#include "base/limits.h"
#include "flows/face_domain.h"
#include "flows/face_time.h"
#include "network/network_file.h"
#include "output/checkpoint_file.h"
#include "output/output_directory.h"
#include "readers/cell_list_archive.h"
#include "readers/mesh_file.h"

#include <deal.II/base/mpi.h>

namespace lsnn
{
namespace
{
ParameterValues broadcast(const ParameterValues &parameters, const Communicator &communicator)
{
  // CBOR, because paths need not be valid UTF-8.
  std::string bytes;
  Json::to_cbor(Json::array({parameters.values, parameters.origins, parameters.warnings}), bytes);
  const Json json = Json::from_cbor(communicator.broadcast(bytes));
  ParameterValues result;
  json[0].get_to(result.values);
  json[1].get_to(result.origins);
  json[2].get_to(result.warnings);
  return result;
}

std::string first_use_of_time(const Settings &settings)
{
  if (settings.flux || settings.end_time > 0)
    return settings.flux ? "Problem/Flux" : "Domain/End time";
  std::vector<std::pair<const char *, const Expression *>> formulas;
  for (const NamedFormula &definition : settings.definitions)
    formulas.emplace_back("Definitions", &definition.value);
  for (const Expression &component : settings.velocity)
    formulas.emplace_back("Velocity", &component);
  formulas.insert(formulas.end(), {{"Reaction", &settings.reaction},
                                   {"Source", &settings.source},
                                   {"Inflow values", &settings.inflow_values}});
  if (settings.exact_solution)
    formulas.emplace_back("Exact solution", &*settings.exact_solution);
  for (const auto &[entry, formula] : formulas)
    if (formula->uses_time())
      return std::string("Problem/") + entry;
  return "";
}
} // namespace

Job::Job(const CommandLine &command, const Communicator &communicator, const Supplies &supplies)
{
  communicator.on_root([&] { parameters = read_unchecked(command.parameter_file, command.overrides); });
  parameters = broadcast(parameters, communicator);
  try {
    settings = convert(parameters, [&](const Settings &so_far) {
      return so_far.dimension == 2 ? open_files<2>(so_far, communicator, supplies)
                                   : open_files<3>(so_far, communicator, supplies);
    });
  } catch (const InputError &error) {
    throw located(error);
  }
  if (entry_with_time.empty())
    entry_with_time = first_use_of_time(settings);

  if (!command.parameter_file.empty() &&
      parameters.origin_of("Output directory") == command.parameter_file.string()) {
    std::string directory;
    communicator.on_root([&] {
      directory = free_directory(settings.output_directory, command.parameter_file, command.resume);
    });
    settings.output_directory = parameters.values["Output directory"] = communicator.broadcast(directory);
  }

  if (supplies.initial_network)
    settings.options.initial_network = *supplies.initial_network;
  if (settings.initial_network_file.empty())
    return;
  std::string network;
  communicator.on_root([&] {
    network = blaming(parameters.origin_of("LSNN/Initial network"), "LSNN/Initial network",
                      [&] { return network_to_json(read_network(settings.initial_network_file)); });
  });
  settings.options.initial_network = network_from_json(communicator.broadcast(network));
}

std::shared_ptr<const CellList> Job::share_mesh(const std::string &entry,
                                                const std::function<CellList()> &read,
                                                const Communicator &communicator)
{
  const auto list = std::make_shared<CellList>();
  communicator.on_root([&] { *list = blaming(parameters.origin_of(entry), entry, read); });
  if (communicator.size() > 1)
    *list = dealii::Utilities::MPI::broadcast(communicator.get(), *list);
  has_read_a_mesh = true;
  content_checksums.push_back(content_checksum(*list));
  parameters.warnings.insert(parameters.warnings.end(), list->warnings.begin(), list->warnings.end());
  return list;
}

template <int dim>
Symbols Job::open_files(const Settings &so_far, const Communicator &communicator, const Supplies &supplies)
{
  std::shared_ptr<const CellList> mesh = supplies.mesh;
  const auto make_domain = [&] {
    if (!mesh->face_list.empty())
      faces = std::make_shared<const FaceMesh>(
          so_far.end_time > 0 && dim == 3 ? extended_in_time(*mesh, so_far.end_time) : mesh, dim);
    return faces ? domain_of<dim>(faces) : Domain<dim>(mesh);
  };
  if (mesh)
    any_domain = make_domain();
  else if (so_far.mesh_file.empty())
    any_domain = Domain<dim>(generate_mesh<dim>(so_far.generator, so_far.generator_arguments));
  else {
    const std::string entry = "Domain/Mesh file";
    const auto read = [&] {
      CellList list = read_mesh(so_far.mesh_file, dim);
      mesh_checksum = checksum(read_file(so_far.mesh_file, limits::mesh_file_bytes));
      return list;
    };
    mesh = share_mesh(entry, read, communicator);
    mesh_checksum = communicator.broadcast(mesh_checksum);
    communicator.together([&] { any_domain = blaming(parameters.origin_of(entry), entry, make_domain); });
    if (so_far.periodic.is_none)
      std::get<Domain<dim>>(any_domain).periods.clear();
  }

  if (so_far.end_time > 0 && (!faces || dim != 3))
    throw entry_error("Domain/End time", "this needs a file of faces, and Dimension = 3 for x, y and t. Any "
                                         "other domain has the time as its last side");
  SymbolTable table(domain<dim>(), mesh, faces, so_far.options.tolerance);
  const std::string entry = "Problem/Data files", origin = parameters.origin_of(entry);
  for (const std::filesystem::path &file : so_far.data_files) {
    if (lower_case(file.extension().string()) == ".json") {
      std::string network;
      communicator.on_root(
          [&] { network = blaming(origin, entry, [&] { return network_to_json(read_network(file)); }); });
      network = communicator.broadcast(network);
      content_checksums.push_back(checksum(network));
      blaming(origin, entry, [&] { table.add(file, network_from_json(network)); });
      continue;
    }
    std::optional<std::string> text;
    communicator.on_root([&] {
      blaming(origin, entry, [&] {
        text = is_table(file) ? std::optional(read_file(file, limits::mesh_file_bytes)) : std::nullopt;
      });
    });
    if (communicator.max(text ? 1 : 0) > 0) {
      text = communicator.broadcast(text.value_or(""));
      const Table columns = blaming(origin, entry, [&] { return parse_table(*text, file.string(), dim); });
      entry_with_time = columns.is_time ? entry : entry_with_time;
      content_checksums.push_back(checksum(*text));
      table.add(columns);
    } else if (file != so_far.mesh_file)
      table.add(share_mesh(
          entry, [&] { return read_data_mesh(file, dim); }, communicator));
  }
  for (const std::shared_ptr<const CellList> &list : supplies.data)
    table.add(list);
  for (const auto &[name, function] : supplies.functions)
    table.symbols.values[name] = formula_of(function);
  return table.symbols;
}

InputError Job::located(const InputError &error) const
{
  if (!error.place().empty() || error.entry().empty())
    return error;
  return {parameters.origin_of(error.entry()), error.entry(), error.cause()};
}
} // namespace lsnn
