#pragma once

#include "readers/mesh_builder.h"

namespace lsnn
{
/** Formats 1, 2 and 4, as text or binary. */
void read_gmsh(MeshScanner &in, MeshBuilder &mesh);
/** Legacy unstructured grids, as text or binary, with or without the OFFSETS of version 5.1. */
void read_vtk(MeshScanner &in, MeshBuilder &mesh);
/** What follows the cell types in such a file. */
std::vector<CellList::Array> read_vtk_arrays(MeshScanner &in, MeshBuilder &mesh,
                                             MeshScanner::Encoding encoding, std::size_t n_points,
                                             std::size_t n_cells);
void read_ucd(MeshScanner &in, MeshBuilder &mesh);
void read_abaqus(MeshScanner &in, MeshBuilder &mesh);
void read_nastran(MeshScanner &in, MeshBuilder &mesh);
void read_unv(MeshScanner &in, MeshBuilder &mesh);
void read_medit(MeshScanner &in, MeshBuilder &mesh);
} // namespace lsnn
