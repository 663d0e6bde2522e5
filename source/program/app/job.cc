#include "app/job.h"

#include "base/errors.h"
#include "base/files.h"
#include "base/json.h"
#include "base/limits.h"
#include "network/network_file.h"
#include "readers/mesh_file.h"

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
} // namespace

Job::Job(const CommandLine &command, const Communicator &communicator)
{
  communicator.on_root([&] { parameters = read_parameters(command.parameter_file, command.overrides); });
  parameters = broadcast(parameters, communicator);
  settings = make_settings(parameters);

  std::string network;
  communicator.on_root([&] {
    if (!settings.initial_network_file.empty())
      network = blaming(parameters.origin_of("LSNN/Initial network"), "LSNN/Initial network",
                        [&] { return network_to_json(read_network(settings.initial_network_file)); });
    if (!settings.mesh_file.empty())
      mesh = blaming(parameters.origin_of("Domain/Mesh file"), "Domain/Mesh file",
                     [&] { return read_file(settings.mesh_file, limits::mesh_file_bytes); });
  });
  mesh = communicator.broadcast(mesh);
  if (!settings.initial_network_file.empty())
    settings.options.initial_network = network_from_json(communicator.broadcast(network));
}

template <int dim>
CoarseMesh<dim> Job::coarse_mesh() const
{
  if (settings.mesh_file.empty())
    return generate_mesh<dim>(settings.generator, settings.generator_arguments);
  return blaming(parameters.origin_of("Domain/Mesh file"), "Domain/Mesh file",
                 [&] { return make_coarse_mesh<dim>(parse_mesh(mesh, settings.mesh_file, dim)); });
}

template CoarseMesh<2> Job::coarse_mesh<2>() const;
template CoarseMesh<3> Job::coarse_mesh<3>() const;

InputError Job::located(const InputError &error) const
{
  if (!error.place().empty() || error.entry().empty())
    return error;
  return {parameters.origin_of(error.entry()), error.entry(), error.cause()};
}
} // namespace lsnn
