#pragma once

#include "mesh/cell_list.h"

#include <filesystem>
#include <string>

namespace lsnn
{
/**
 * The cells of this dimension in a Gmsh, legacy VTK, UCD or Abaqus file, whose format is told from its
 * content. Tags and lower-dimensional elements are dropped. Throws an InputError that starts with "name:line:
 * ".
 *
 * deal.II's GridIn is not used: in 9.4 it has no simplices in .inp files, aborts on tagged interior faces,
 * and reads damaged files unchecked.
 */
CellList parse_mesh(const std::string &bytes, const std::filesystem::path &name, unsigned int dimension);
} // namespace lsnn
