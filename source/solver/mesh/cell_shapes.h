#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** How a right-handed cell's vertices are connected. */
struct CellShape {
  using Lists = std::vector<std::vector<unsigned int>>;

  const char *name;
  unsigned int dimension;
  unsigned int n_vertices;
  /** For each vertex, its neighbours in right-handed order. A pyramid's tip lists three of its four. */
  Lists neighbors;
  /** Anticlockwise, in 3D as seen from outside. */
  Lists faces;
  /** The order of the vertices that changes the handedness. */
  std::vector<unsigned int> mirrored;
};

inline const CellShape &shape_of(const CellKind kind)
{
  static const std::array<CellShape, 6> shapes = {
      {{"triangle", 2, 3, {{1, 2}, {2, 0}, {0, 1}}, {{0, 1}, {1, 2}, {2, 0}}, {0, 2, 1}},
       {"quadrilateral",
        2,
        4,
        {{1, 3}, {2, 0}, {3, 1}, {0, 2}},
        {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
        {0, 3, 2, 1}},
       {"tetrahedron",
        3,
        4,
        {{1, 2, 3}, {2, 0, 3}, {0, 1, 3}, {0, 2, 1}},
        {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}},
        {0, 2, 1, 3}},
       {"hexahedron",
        3,
        8,
        {{1, 3, 4}, {2, 0, 5}, {3, 1, 6}, {0, 2, 7}, {7, 5, 0}, {4, 6, 1}, {5, 7, 2}, {6, 4, 3}},
        {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
        {0, 3, 2, 1, 4, 7, 6, 5}},
       {"prism",
        3,
        6,
        {{1, 2, 3}, {2, 0, 4}, {0, 1, 5}, {5, 4, 0}, {3, 5, 1}, {4, 3, 2}},
        {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
        {0, 2, 1, 3, 5, 4}},
       {"pyramid",
        3,
        5,
        {{1, 3, 4}, {2, 0, 4}, {3, 1, 4}, {0, 2, 4}, {2, 1, 0}},
        {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
        {0, 3, 2, 1, 4}}}};
  return shapes.at(static_cast<std::size_t>(kind));
}

/** The mean of the first `n` of the vertices with these indices. */
template <typename Indices>
CellList::Vertex center_of(const CellList &list, const Indices &indices, const std::size_t n)
{
  CellList::Vertex center = {};
  for (unsigned int d = 0; d < list.dimension; ++d) {
    for (std::size_t i = 0; i < n; ++i)
      center[d] += list.vertices[indices[i]][d];
    center[d] /= n;
  }
  return center;
}
} // namespace lsnn
