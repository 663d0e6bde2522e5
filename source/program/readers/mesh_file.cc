#include "readers/mesh_file.h"

#include "base/errors.h"
#include "base/files.h"
#include "base/limits.h"
#include "readers/mesh_formats.h"
#include "readers/mesh_libraries.h"
#include "text/text.h"

#include <algorithm>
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

/** Whether plain_text() would change nothing, so that a large file need not be copied. */
bool is_plain(const std::string &bytes)
{
  return std::all_of(bytes.begin(), bytes.end(),
                     [](const char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\t'; });
}

CellList parse_own_format(const std::string &bytes, const std::filesystem::path &name,
                          const unsigned int dimension, const MeshUse use)
{
  const bool is_ready = is_binary(bytes) || is_plain(bytes);
  const std::string text = is_ready ? std::string() : plain_text(bytes, name.string());
  MeshScanner in(is_ready ? bytes : text, name.string());
  MeshBuilder mesh(in, dimension, use);
  const MeshFormat format = recognise_mesh(is_ready ? bytes : text, name);
  if (format == MeshFormat::gmsh)
    read_gmsh(in, mesh);
  else if (format == MeshFormat::abaqus)
    read_abaqus(in, mesh);
  else if (format == MeshFormat::vtk_unstructured)
    read_vtk(in, mesh);
  else if (format == MeshFormat::ucd)
    read_ucd(in, mesh);
  else
    in.fail(explain_unread(format, dimension));
  return mesh.finish();
}

CellList read_any_format(const std::filesystem::path &file, const unsigned int dimension, const MeshUse use)
{
  // A pipe can be read only once, so its format is not looked at first.
  std::error_code ignored;
  if (std::filesystem::is_regular_file(file, ignored)) {
    [[maybe_unused]] const MeshFormat format = recognise_mesh(read_start(file), file);
#ifdef LSNN_WITH_VTK
    if (format == MeshFormat::vtk_legacy || format == MeshFormat::vtk_xml || format == MeshFormat::exodus)
      return read_with_vtk(file, format, dimension, use);
#endif
#ifdef LSNN_WITH_GMSH
    if (format == MeshFormat::nastran || format == MeshFormat::unv || format == MeshFormat::medit ||
        format == MeshFormat::med)
      return read_with_gmsh(file, format, dimension, use);
#endif
  }
  return parse_own_format(read_file(file, limits::mesh_file_bytes), file, dimension, use);
}
} // namespace

CellList read_mesh(const std::filesystem::path &file, const unsigned int dimension)
{
  return read_any_format(file, dimension, MeshUse::domain);
}

CellList read_data_mesh(const std::filesystem::path &file, const unsigned int dimension)
{
  return read_any_format(file, dimension, MeshUse::data);
}

CellList parse_mesh(const std::string &bytes, const std::filesystem::path &name, const unsigned int dimension)
{
  return parse_own_format(bytes, name, dimension, MeshUse::domain);
}
} // namespace lsnn
