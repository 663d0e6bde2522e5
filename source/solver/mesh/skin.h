#pragma once

#include "base/errors.h"
#include "mesh/cell_neighbors.h"
#include "mesh/face_patch.h"

#include <optional>

namespace lsnn
{
struct SkinFace {
  /** Anticlockwise: in 3D as seen from outside, and in 2D around the cell. */
  FaceCorners corners;
  unsigned int cell = 0;
  int id = 0;
};

/** The boundary of a CellList, and what was learnt about the cells on the way to it. */
struct Skin {
  /** As first_copies() gives them. */
  std::vector<unsigned int> copies;
  std::vector<bool> is_left_handed;
  /** In the order of their cells. Triangles that close the cracks at hanging nodes come last. */
  std::vector<SkinFace> faces;
  /** Why the cells give no mesh for finite elements, though their boundary is sound. */
  std::optional<InputError> flaw;
  /** The number of triangles in cracks. */
  std::size_t n_fillers = 0;

  /** The face of this cell that has all these first copies among its corners, or null. There is no flaw. */
  const SkinFace *face_with(unsigned int cell, const std::vector<unsigned int> &vertices) const;
};

/**
 * `list` has passed check_kinds(). Throws an InputError that names a cell unless the cells enclose a domain.
 */
Skin find_skin(const CellList &list);

/** The faces that have no neighbour, with no checks. The cells are right-handed. */
Skin unchecked_skin(const CellList &list);

/**
 * From the middle of the edge to its node of second order. It is zero if there is none, or the
 * edge is straight.
 */
Vertex bow_of(const CellList &list, unsigned int from, unsigned int to);

FacePatch patch_of(const CellList &list, const Skin &skin, const SkinFace &face);

/** How far the middle of the face's cell is behind it. */
double depth_of(const CellList &list, const SkinFace &face, const FacePatch &patch);
} // namespace lsnn
