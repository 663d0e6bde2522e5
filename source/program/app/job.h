#pragma once

#include "app/command_line.h"
#include "app/host.h"
#include "flows/face_mesh.h"
#include "mesh/domain.h"
#include "parallel/communicator.h"
#include "parameters/settings.h"

#include <lsnn/input_error.h>

#include <variant>

namespace lsnn
{
/** What the user asked for, with the files that it names, on every rank. Only rank 0 reads. */
struct Job {
  Job(const CommandLine &command, const Communicator &communicator, const Supplies &supplies = {});

  /** The library names the entry at fault; this adds the file and line that set it. */
  InputError located(const InputError &error) const;

  template <int dim>
  const Domain<dim> &domain() const
  {
    return std::get<Domain<dim>>(any_domain);
  }

  ParameterValues parameters;
  Settings settings;
  /** Null unless the mesh is a file of faces. */
  std::shared_ptr<const FaceMesh> faces;
  /** Of the mesh file's bytes, and of all that was read from it and from each data file. */
  std::string mesh_checksum;
  std::vector<std::string> content_checksums;
  bool has_read_a_mesh = false;
  /** The entry that first treats the last coordinate as time, if one does. */
  std::string entry_with_time;

private:
  template <int dim>
  Symbols open_files(const Settings &so_far, const Communicator &communicator, const Supplies &supplies);
  std::shared_ptr<const CellList> share_mesh(const std::string &entry, const std::function<CellList()> &read,
                                             const Communicator &communicator);

  std::variant<std::monostate, Domain<2>, Domain<3>> any_domain;
};
} // namespace lsnn
