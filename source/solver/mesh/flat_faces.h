#pragma once

#include "mesh/skin.h"

#include <algorithm>

namespace lsnn
{
/**
 * The faces of a skin without their curvature, with what is needed to compare those that are near each other.
 */
class FlatFaces
{
public:
  struct Face {
    /** First copies. */
    FaceCorners corners;
    Vertex middle, normal;
    double area, diameter;

    bool has(const unsigned int vertex) const
    {
      return std::count(corners.begin(), corners.end(), vertex) > 0;
    }
  };

  FlatFaces(const CellList &list, const Skin &skin);

  /** Calls `visit(index)` for each face that has this first copy as a corner. */
  template <typename Visit>
  void for_each_at(const unsigned int vertex, const Visit &visit) const
  {
    for (unsigned int i = starts[vertex]; i < starts[vertex + 1]; ++i)
      visit(by_vertex[i]);
  }

  std::vector<Face> faces;

private:
  std::vector<unsigned int> starts, by_vertex;
};
} // namespace lsnn
