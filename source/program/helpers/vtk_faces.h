#pragma once

#include "mesh/cell_list.h"

class vtkUnstructuredGrid;

namespace lsnn
{
/** Whether a grid has the rows and the arrays of a file of faces, which doc/faces.md describes. */
bool is_file_of_faces(vtkUnstructuredGrid &grid);

/** Throws an InputError that starts with `source`. */
CellList read_faces(vtkUnstructuredGrid &grid, const std::string &source);
} // namespace lsnn
