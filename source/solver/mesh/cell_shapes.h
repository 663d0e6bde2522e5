#pragma once

#include "mesh/cell_list.h"

#include <algorithm>
#include <optional>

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

/** The corners of the reference cell, which lies in the unit cube. */
inline const std::vector<CellList::Vertex> &reference_corners(const CellKind kind)
{
  static const std::array<std::vector<CellList::Vertex>, 6> corners = {
      {{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}}}};
  return corners.at(static_cast<std::size_t>(kind));
}

/** Where a CellList has the vertices of a hypercube, in the order of deal.II, and the other way round. */
constexpr std::array<unsigned int, 8> listed_position = {0, 1, 3, 2, 4, 5, 7, 6};

/** The vertex, with a third coordinate of 0 in 2D. */
inline CellList::Vertex position_of(const CellList &list, const unsigned int vertex)
{
  const CellList::Vertex &x = list.vertices[vertex];
  return {x[0], x[1], list.dimension == 3 ? x[2] : 0};
}

/** The node of second order amid these corners, if there is one. */
template <std::size_t n>
std::optional<unsigned int> middle_node(const std::vector<CellList::MiddleNode<n>> &nodes,
                                        std::array<unsigned int, n> corners)
{
  std::sort(corners.begin(), corners.end());
  const auto found = std::lower_bound(nodes.begin(), nodes.end(), CellList::MiddleNode<n>{corners, 0});
  return found != nodes.end() && found->corners == corners ? std::optional(found->vertex) : std::nullopt;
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
