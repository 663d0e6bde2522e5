#include "app/job.h"

#include "base/json.h"
#include "network/network_file.h"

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

  if (!settings.initial_network_file.empty()) {
    std::string network;
    communicator.on_root([&] {
      try {
        network = network_to_json(read_network(settings.initial_network_file));
      } catch (const InputError &error) {
        throw InputError(parameters.where("LSNN/Initial network") + error.what());
      }
    });
    settings.options.initial_network = network_from_json(communicator.broadcast(network));
  }
}

InputError Job::located(const InputError &error) const
{
  const std::string message = error.what(), entry = message.substr(0, message.find(": "));
  if (parameters.origins.count(entry) == 0)
    return error;
  return InputError(parameters.where(entry) + message.substr(entry.size() + 2));
}
} // namespace lsnn
