#include "readers/mesh_file.h"

#include "base/limits.h"
#include "readers/mesh_formats.h"
#include "text/text.h"

#include <sstream>

namespace lsnn
{
namespace
{
/** Binary meshes have zero bytes, but start with ASCII, which UTF-16 does not. */
bool is_binary(const std::string &bytes)
{
  const std::size_t zero = bytes.find('\0');
  return zero != std::string::npos && zero > 3;
}

std::string plain_text(const std::string &bytes, const std::string &name)
{
  std::istringstream in(bytes);
  LineReader reader(in, name, limits::mesh_file_bytes);
  std::string text;
  for (std::string line; reader.next(line);)
    text.append(line) += '\n';
  // A missing last line end is kept missing: it is the only sign of some truncations.
  const std::size_t last = bytes.find_last_not_of('\0');
  if (!text.empty() && last != std::string::npos && bytes[last] != '\n' && bytes[last] != '\r')
    text.pop_back();
  return text;
}
} // namespace

CellList parse_mesh(const std::string &bytes, const std::filesystem::path &name, const unsigned int dimension)
{
  const bool binary = is_binary(bytes);
  const std::string text = binary ? std::string() : plain_text(bytes, name.string());
  MeshScanner in(binary ? bytes : text, name.string());
  MeshBuilder mesh(in, dimension);

  const std::string start = lower_case(in.peek());
  if (start.empty())
    in.fail("the file is empty. Export the mesh again");
  if (start[0] == '$')
    read_gmsh(in, mesh);
  else if (start[0] == '*')
    read_abaqus(in, mesh);
  else if (start[0] == '#' &&
           lower_case(MeshScanner(in).rest_of_line()).find("vtk datafile") != std::string::npos)
    read_vtk(in, mesh);
  else if (const std::string extension = lower_case(name.extension().string());
           (start[0] == '#' || is_digit(start[0])) && extension != ".msh" && extension != ".vtk")
    read_ucd(in, mesh);
  else if (lower_case(name.extension().string()) == ".geo")
    in.fail("this is a geometry, not a mesh. Mesh it with 'gmsh -" + std::to_string(dimension) + "'");
  else
    in.fail(
        "this is not the start of a Gmsh .msh, legacy .vtk, UCD or Abaqus .inp file. Convert the mesh, as in "
        "'meshio convert mesh.vtu mesh.vtk'");
  return mesh.finish();
}
} // namespace lsnn
