#pragma once

#include "readers/mesh_builder.h"
#include "readers/mesh_recognition.h"

namespace lsnn
{
/** Defined only with LSNN_WITH_VTK. */
CellList read_with_vtk(const std::filesystem::path &file, MeshFormat file_format, unsigned int dimension,
                       MeshUse use);
/** Defined only with LSNN_WITH_GMSH. */
CellList read_with_gmsh(const std::filesystem::path &file, MeshFormat file_format, unsigned int dimension,
                        MeshUse use);
} // namespace lsnn
