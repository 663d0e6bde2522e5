#pragma once

#include "readers/mesh_builder.h"

#include <filesystem>
#include <functional>

// Libraries print, crash, exit or loop on damaged files, so they read in programs of their own. Those are
// spawned, since some interconnects forbid a fork after MPI_Init.
namespace lsnn
{
struct MeshRequest {
  std::filesystem::path file;
  unsigned int dimension;
  MeshUse use;
};

/** Runs a helper that lies beside this program, or else on the PATH. Any failure of it is an InputError. */
CellList ask_helper(const std::string &program, const MeshRequest &request);

/** A helper's main(). */
int serve_as_helper(int argc, char **argv, const std::function<CellList(const MeshRequest &)> &read);
} // namespace lsnn
