// The program lsnn-read-med. Gmsh's library converts the file to Gmsh's own format, which is then read as
// usual.
//
// Gmsh runs a file that it takes for a script, and also FILE.opt beside it. So it gets a link in a private
// directory, with the extension of MED.
#include "base/errors.h"
#include "base/files.h"
#include "base/limits.h"
#include "readers/helper_program.h"
#include "readers/mesh_formats.h"

#include <gmsh.h>

namespace lsnn
{
namespace
{
CellList read_med(const MeshRequest &request)
{
  namespace fs = std::filesystem;
  std::string directory = fs::temp_directory_path() / "lsnn-mesh-XXXXXX", content, error;
  if (::mkdtemp(directory.data()) == nullptr)
    throw error_at(request.file, "cannot make the directory " + directory + ". Set TMPDIR to another");
  fs::create_symlink(fs::absolute(request.file), directory + "/link.med");
  try {
    gmsh::initialize(0, nullptr, false);
    gmsh::open(directory + "/link.med");
    gmsh::option::setNumber("Mesh.Binary", 1);
    gmsh::option::setNumber("Mesh.SaveAll", 1);
    gmsh::write(directory + "/converted.msh");
    content = read_file(directory + "/converted.msh", limits::mesh_file_bytes);
  } catch (...) {
    content.clear();
  }
  fs::remove_all(directory);
  gmsh::logger::getLastError(error);
  if (error.find("MED support") != std::string::npos)
    throw error_at(request.file,
                   "this Gmsh library was built without MED, as Debian 12's is. Export the mesh as UNV");
  if (!error.empty() || content.empty())
    throw error_at(request.file,
                   "Gmsh cannot read the file: " + excerpt(error) + ". Is it damaged? Export it again");
  MeshScanner in(content, request.file, MeshScanner::Lines::hidden);
  MeshBuilder mesh(in, request.dimension, request.use);
  read_gmsh(in, mesh);
  return mesh.finish();
}
} // namespace
} // namespace lsnn

int main(int argc, char **argv)
{
  return lsnn::serve_as_helper(argc, argv, lsnn::read_med);
}
