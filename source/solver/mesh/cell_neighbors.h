#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** The corners of a face, in order around it. */
struct FaceCorners {
  std::array<unsigned int, 4> vertices{};
  unsigned int size = 0;

  const unsigned int *begin() const { return vertices.data(); }
  const unsigned int *end() const { return vertices.data() + size; }
  /** Counts round and round. */
  unsigned int operator[](const unsigned int k) const { return vertices[k % size]; }
};

/** What lies across one face of a cell. */
struct Across {
  static constexpr unsigned int boundary = (1U << 31U) - 1, collapsed = boundary - 1;

  /** An index, or one of the two constants. A collapsed face has lost its area by repeating vertices. */
  unsigned int cell : 31;
  /** Whether the two cells are listed with opposite handedness, if they do not overlap. */
  unsigned int is_mirrored : 1;

  bool is_cell() const { return cell < collapsed; }
};
using CellNeighbors = std::vector<std::array<Across, 6>>;

/** Face `f` of the cell's shape, with one corner for each run of copies of a vertex. */
FaceCorners corners_of(const CellList::Cell &cell, unsigned int f, const std::vector<unsigned int> &copies);

/**
 * Matches the faces that have the same corners, in a time that is linear in the cells. `copies` is from
 * first_copies(). Throws an InputError if three cells share a face.
 */
CellNeighbors match_faces(const CellList &list, const std::vector<unsigned int> &copies);
} // namespace lsnn
