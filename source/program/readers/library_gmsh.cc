// The only file that sees Gmsh's library, which converts a file to Gmsh's own format for read_gmsh().
//
// Gmsh runs a file that it takes for a script, and also FILE.opt beside it. So it gets a copy in a private
// directory, under the extension of the format that the content was recognised as.
#ifdef LSNN_WITH_GMSH
#include "base/errors.h"
#include "base/files.h"
#include "base/format.h"
#include "base/limits.h"
#include "readers/child_process.h"
#include "readers/mesh_formats.h"
#include "readers/mesh_libraries.h"
#include "text/text.h"

#include <gmsh.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <system_error>

namespace lsnn
{
namespace
{
struct PrivateDirectory {
  PrivateDirectory()
  {
    std::string name = (std::filesystem::temp_directory_path() / "lsnn-mesh-XXXXXX").string();
    if (::mkdtemp(name.data()) == nullptr)
      throw std::system_error(errno, std::generic_category(), "cannot make " + name);
    path = name;
  }
  PrivateDirectory(const PrivateDirectory &) = delete;
  PrivateDirectory &operator=(const PrivateDirectory &) = delete;
  ~PrivateDirectory()
  {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::filesystem::path path;
};

/** Gmsh takes a cut-off text file for a smaller mesh, so the mark that ends each format is looked for. */
void check_end_mark(const std::string &bytes, const std::string &name, const MeshFormat file_format)
{
  const std::string tail = lower_case(
      trim(std::string_view(bytes).substr(bytes.size() - std::min<std::size_t>(bytes.size(), 4096))));
  const auto require = [&](const bool condition, const std::string &mark) {
    if (!condition)
      throw error_at(name, "the file does not end with " + mark + ". Is it truncated? If not, add that line");
  };
  if (file_format == MeshFormat::nastran)
    require(tail.find("enddata") != std::string::npos, "ENDDATA");
  if (file_format == MeshFormat::medit)
    require(tail.find("\nend") != std::string::npos || tail.find(" end") != std::string::npos, "End");
  if (file_format == MeshFormat::unv) {
    // A line of -1 opens and closes each data set.
    std::size_t n_marks = 0;
    bool is_mark = false;
    for (MeshScanner in(bytes, name); !in.peek().empty(); n_marks += is_mark ? 1 : 0)
      is_mark = trim(in.rest_of_line()) == "-1";
    require(is_mark && n_marks % 2 == 0, "-1");
  }
}

/** Refuses the cards that Gmsh would misread, and counts those of surface and volume elements. */
std::size_t count_nastran_elements(const std::string &bytes, const std::string &name)
{
  std::size_t n_elements = 0;
  for (MeshScanner in(bytes, name); !in.exhausted();) {
    const std::string line = lower_case(in.rest_of_line());
    const auto is = [&](const char *card) { return line.rfind(card, 0) == 0; };
    if (is("include"))
      in.fail("INCLUDE is not supported. Export one flat file");
    if (is("grid") || is("grdset")) {
      // The third field names the coordinate system. Fields have 8 columns, or 16 after a star, or commas.
      const std::size_t width = is("grid*") ? 16 : 8;
      const std::vector<std::string> fields = split(line, ',');
      const std::string system =
          fields.size() > 2 ? fields[2] : line.substr(std::min(line.size(), 8 + width), width);
      if (system.find_first_of("123456789") != std::string::npos)
        in.fail("the node has a coordinate system of its own, which is not supported. Export the mesh in the "
                "basic system");
    }
    for (const char *card : {"ctria", "cquad", "ctetra", "chexa", "cpenta", "cpyra", "cshear", "cplst"})
      n_elements += is(card) ? 1 : 0;
  }
  return n_elements;
}

/** Returns the count of surface and volume elements. */
std::size_t convert_with_gmsh(const std::filesystem::path &from, const std::filesystem::path &to)
{
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::open(from.string());
  std::string error;
  gmsh::logger::getLastError(error);
  if (!error.empty())
    throw std::runtime_error(error);

  gmsh::vectorpair groups, entities;
  gmsh::model::getPhysicalGroups(groups);
  gmsh::model::getEntities(entities);
  std::size_t n_elements = 0;
  for (const auto &[dimension, tag] : entities) {
    // Nastran's properties and Medit's references arrive as the tags of entities.
    if (groups.empty() && tag > 0 && (from.extension() == ".bdf" || from.extension() == ".mesh"))
      gmsh::model::addPhysicalGroup(dimension, {tag}, tag);
    std::vector<int> types;
    std::vector<std::vector<std::size_t>> numbers, nodes;
    gmsh::model::mesh::getElements(types, numbers, nodes, dimension, tag);
    for (const std::vector<std::size_t> &block : numbers)
      n_elements += dimension > 1 ? block.size() : 0;
  }
  gmsh::option::setNumber("Mesh.MshFileVersion", 4.1);
  gmsh::option::setNumber("Mesh.Binary", 1);
  gmsh::option::setNumber("Mesh.SaveAll", 1);
  gmsh::write(to.string());
  return n_elements;
}
} // namespace

CellList read_with_gmsh(const std::filesystem::path &file, const MeshFormat file_format,
                        const unsigned int dimension, const MeshUse use)
{
  static const std::map<MeshFormat, const char *> copies = {{MeshFormat::nastran, "copy.bdf"},
                                                            {MeshFormat::unv, "copy.unv"},
                                                            {MeshFormat::medit, "copy.mesh"},
                                                            {MeshFormat::med, "copy.med"}};
  const std::string name = file.string(), bytes = read_file(file, limits::mesh_file_bytes);
  check_end_mark(bytes, name, file_format);
  const std::size_t n_listed = file_format == MeshFormat::nastran ? count_nastran_elements(bytes, name) : 0;
  const PrivateDirectory directory;
  const std::filesystem::path copy = directory.path / copies.at(file_format),
                              converted = directory.path / "converted.msh";
  replace_file(copy, bytes);

  const unsigned int cpu_seconds = 20 + (bytes.size() >> 20U);
  return read_in_child(name, "Gmsh", cpu_seconds, [&] {
    std::size_t n_read = 0;
    try {
      n_read = convert_with_gmsh(copy, converted);
    } catch (...) {
      std::string error;
      gmsh::logger::getLastError(error);
      if (error.find("MED support") != std::string::npos)
        throw error_at(name,
                       "this Gmsh library was built without MED, as Debian 12's is. Export the mesh as UNV");
      throw error_at(name,
                     "Gmsh cannot read the file: " + excerpt(error) + ". Is it damaged? Export it again");
    }
    if (n_read < n_listed)
      throw error_at(name,
                     format("Gmsh reads only %zu of the %zu elements. Export the mesh with the cards CTRIA3, "
                            "CQUAD4, CTETRA, CHEXA and CPENTA",
                            n_read, n_listed));
    const std::string content = read_file(converted, limits::mesh_file_bytes);
    MeshScanner in(content, name, MeshScanner::Lines::hidden);
    MeshBuilder mesh(in, dimension, use);
    read_gmsh(in, mesh);
    return mesh.finish();
  });
}
} // namespace lsnn
#endif
