#pragma once

#include "app/command_line.h"
#include "mesh/coarse_mesh.h"
#include "parallel/communicator.h"
#include "parameters/settings.h"

#include <lsnn/input_error.h>

namespace lsnn
{
/** What the user asked for, with the files that it names, on every rank. Only rank 0 reads. */
struct Job {
  Job(const CommandLine &command, const Communicator &communicator);

  /** The library names the entry at fault; this adds the file and line that set it. */
  InputError located(const InputError &error) const;

  template <int dim>
  CoarseMesh<dim> coarse_mesh() const;

  ParameterValues parameters;
  Settings settings;
  /** The bytes of the mesh file, if there is one. */
  std::string mesh;
};
} // namespace lsnn
