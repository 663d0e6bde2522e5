#pragma once

#include "mesh/cell_list.h"

#include <filesystem>
#include <string>

namespace lsnn
{
/**
 * The mesh in a file of any format that doc/files.md lists, which is told from its content. In 2D, a mesh
 * that is one cell thick in z gives its bottom. Throws an InputError that starts with the file's name. This
 * is for one rank, and may start a helper program.
 */
CellList read_mesh(const std::filesystem::path &file, unsigned int dimension);

/**
 * The same for a file that only gives values. In 3D it may be flat, and the list's dimension is then 2.
 * Periods are ignored. A file of lines,
 * or of surfaces in space, gives a list with only a warning.
 */
CellList read_data_mesh(const std::filesystem::path &file, unsigned int dimension);

/**
 * read_mesh() for the formats that need no library.
 *
 * deal.II's GridIn is not used: in 9.4 it has no simplices in .inp files, aborts on tagged interior faces,
 * and reads damaged files unchecked.
 */
CellList parse_mesh(const std::string &bytes, const std::filesystem::path &name, unsigned int dimension);
} // namespace lsnn
