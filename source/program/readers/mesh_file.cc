#include "readers/mesh_file.h"

#include "base/errors.h"
#include "base/files.h"
#include "base/format.h"
#include "base/limits.h"
#include "readers/helper_program.h"
#include "readers/mesh_formats.h"
#include "readers/mesh_recognition.h"
#include "text/line_reader.h"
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
  if (!text.empty() && !reader.is_ended())
    text.pop_back();
  return text;
}

CellList parse_own_format(const std::string &bytes, const std::filesystem::path &name,
                          const unsigned int dimension, const MeshUse use)
{
  const bool is_ready = is_binary(bytes) || (is_plain(bytes) && bytes.find('\r') == std::string::npos);
  const std::string text = is_ready ? std::string() : plain_text(bytes, name.string());
  MeshScanner in(is_ready ? bytes : text, name.string());
  MeshBuilder mesh(in, dimension, use);
  static const std::map<MeshFormat, void (*)(MeshScanner &, MeshBuilder &)> readers = {
      {MeshFormat::gmsh, read_gmsh},
      {MeshFormat::abaqus, read_abaqus},
      {MeshFormat::vtk_unstructured, read_vtk},
      {MeshFormat::ucd, read_ucd},
      {MeshFormat::nastran, read_nastran},
      {MeshFormat::unv, read_unv},
      {MeshFormat::medit, read_medit}};
  const MeshFormat format = recognise_mesh(is_ready ? bytes : text, name);
  if (readers.count(format) == 0)
    in.fail(explain_unread(format, dimension));
  readers.at(format)(in, mesh);
  return mesh.finish();
}

/** Their own communities' libraries read the flow solvers' files, in Python. */
void refuse_flow_model(const std::filesystem::path &file)
{
  std::error_code ignored;
  const std::string suffix = lower_case(file.extension().string());
  const bool is_folder = std::filesystem::is_directory(file, ignored);
  if (is_folder || suffix == ".nam" || suffix == ".grb" || suffix == ".cbc" || suffix == ".bud" ||
      suffix == ".foam")
    throw error_at(
        file, std::string(is_folder ? "this is a folder. If it holds" : "this is no mesh. If it is part of") +
                  " a MODFLOW 6 model or an OpenFOAM case, convert that with: lsnn-import '" +
                  (is_folder ? file : file.parent_path()).string() +
                  "' flow.vtu. Then set Mesh file = flow.vtu, and Problem/Face flows = flow");
}

CellList read_any_format(const std::filesystem::path &file, const unsigned int dimension, const MeshUse use)
{
  refuse_flow_model(file);
  // A pipe can be read only once, so its format is not looked at first.
  std::error_code ignored;
  if (std::filesystem::is_regular_file(file, ignored)) {
    if (std::filesystem::file_size(file) > limits::mesh_file_bytes)
      throw error_at(file,
                     format("the file is larger than the limit of %zu MiB", limits::mesh_file_bytes >> 20U));
    [[maybe_unused]] const MeshFormat kind = recognise_mesh(read_start(file), file);
#ifdef LSNN_WITH_VTK
    if (kind == MeshFormat::vtk_legacy || kind == MeshFormat::vtk_xml || kind == MeshFormat::exodus)
      return ask_helper("lsnn-read-vtk", {file, dimension, use});
#endif
#ifdef LSNN_WITH_GMSH
    if (kind == MeshFormat::med)
      return ask_helper("lsnn-read-med", {file, dimension, use});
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
