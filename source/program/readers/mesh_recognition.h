#pragma once

#include <filesystem>
#include <string>

namespace lsnn
{
enum class MeshFormat {
  // The project's own parsers read these.
  gmsh,
  vtk_unstructured,
  ucd,
  abaqus,
  nastran,
  unv,
  medit,
  // VTK reads these.
  vtk_legacy,
  vtk_xml,
  exodus,
  // Gmsh reads this.
  med,
  // Nothing reads these.
  empty,
  geometry,
  comsol,
  mfem,
  unknown
};

/** The first bytes of a file, enough to tell its format. Throws an InputError if it cannot be read. */
std::string read_start(const std::filesystem::path &file);

/** Goes by the start of the content. The name's extension only decides where that leaves doubt. */
MeshFormat recognise_mesh(const std::string &bytes, const std::filesystem::path &name);

/** "cause. Suggestion" for a file that no reader in this build takes. */
std::string explain_unread(MeshFormat format, unsigned int dimension);
} // namespace lsnn
