#include "readers/mesh_recognition.h"

#include "base/files.h"
#include "readers/mesh_scanner.h"
#include "text/text.h"

#include <algorithm>
#include <fstream>

namespace lsnn
{
namespace
{
constexpr std::size_t start_bytes = 65536;

/**
 * In lower case, with LF as the line end, and without the zero bytes and byte-order mark of UTF-16 or UTF-8.
 */
std::string ascii_start(const std::string &bytes)
{
  std::string text;
  for (const char c : std::string_view(bytes).substr(0, start_bytes))
    if (static_cast<signed char>(c) > 0)
      text += c == '\r' ? '\n' : c;
  return lower_case(text);
}
} // namespace

std::string read_start(const std::filesystem::path &file)
{
  std::string bytes(start_bytes, '\0');
  std::ifstream in(file, std::ios::binary);
  in.read(bytes.data(), start_bytes);
  bytes.resize(in.gcount());
  // If nothing came, this says why.
  return bytes.empty() ? read_file(file, start_bytes) : bytes;
}

MeshFormat recognise_mesh(const std::string &bytes, const std::filesystem::path &name)
{
  const std::string text = ascii_start(bytes), extension = lower_case(name.extension().string());
  const std::string_view first = MeshScanner(text, "").peek();
  const auto has = [&](const char *part) { return text.find(part) != std::string::npos; };
  const auto has_line = [&](const std::string &start) {
    return text.rfind(start, 0) == 0 || has(("\n" + start).c_str());
  };
  if (first.empty())
    return MeshFormat::empty;
  if (bytes.rfind("\x89HDF", 0) == 0)
    return has("ens_maa") || extension == ".med" || extension == ".rmed" ? MeshFormat::med
                                                                         : MeshFormat::exodus;
  if (bytes.rfind("CDF", 0) == 0 && bytes.size() > 3 && bytes[3] <= 5)
    return MeshFormat::exodus;
  if (first[0] == '<' && has("<vtkfile"))
    return MeshFormat::vtk_xml;
  if (first[0] == '#' && text.find("vtk datafile") < text.find('\n', first.data() - text.data())) {
    const std::size_t keyword = text.find("\ndataset");
    const std::string_view kind = keyword == std::string::npos
                                      ? ""
                                      : MeshScanner(std::string_view(text).substr(keyword + 8), "").peek();
    const bool is_other = kind == "structured_points" || kind == "structured_grid" ||
                          kind == "rectilinear_grid" || kind == "polydata";
    return is_other ? MeshFormat::vtk_legacy : MeshFormat::vtk_unstructured;
  }
  if (first[0] == '*')
    return MeshFormat::abaqus;
  if (first[0] == '$' && (has("$meshformat") || first == "$nod"))
    return MeshFormat::gmsh;
  if (extension == ".geo")
    return MeshFormat::geometry;
  if (first == "mfem")
    return MeshFormat::mfem;
  if (has_line("begin bulk") ||
      ((has_line("grid ") || has_line("grid,") || has_line("grid*")) &&
       (first[0] == '$' || first.substr(0, 4) == "grid" || extension == ".bdf" || extension == ".nas")))
    return MeshFormat::nastran;
  if (has("# created by comsol") || extension == ".mphtxt" || extension == ".mphbin")
    return MeshFormat::comsol;
  if (first == "meshversionformatted" || (first[0] == '#' && has("meshversionformatted")))
    return MeshFormat::medit;
  if (first == "-1" && (extension == ".unv" || has(" 2411\n")))
    return MeshFormat::unv;
  if (first[0] == '$')
    return MeshFormat::gmsh;
  if ((first[0] == '#' || is_digit(first[0])) && extension != ".msh" && extension != ".vtk")
    return MeshFormat::ucd;
  return MeshFormat::unknown;
}

std::string explain_unread(const MeshFormat format, const unsigned int dimension)
{
  switch (format) {
  case MeshFormat::vtk_legacy:
  case MeshFormat::vtk_xml:
  case MeshFormat::exodus:
    return "reading this format needs VTK. Install libvtk9-dev and build lsnn with -DLSNN_WITH_VTK=ON, or "
           "save the mesh as a legacy .vtk file with an unstructured grid";

  case MeshFormat::med:
    return "reading this format needs Gmsh's library. Install libgmsh-dev and build lsnn with "
           "-DLSNN_WITH_GMSH=ON, or convert the mesh with 'gmsh FILE -save -o mesh.msh'";
  case MeshFormat::empty:
    return "the file is empty. Export the mesh again";
  case MeshFormat::geometry:
    return "this is a geometry, not a mesh. Mesh it with 'gmsh -" + std::to_string(dimension) + "'";
  case MeshFormat::comsol:
    return "COMSOL's own mesh format is not read. In COMSOL, export the mesh as a NASTRAN file, or the data "
           "as a .vtu file";
  case MeshFormat::mfem:
    return "MFEM's own mesh format is not read. Save the mesh with MFEM's Mesh::PrintVTK";
  default:
    return "this is not the start of a Gmsh, VTK, Exodus, Abaqus, UCD, Nastran, UNV, Medit or MED file. "
           "Export the mesh in one of these formats, or try 'meshio convert FILE mesh.vtu'";
  }
}
} // namespace lsnn
