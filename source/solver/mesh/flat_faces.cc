#include "mesh/flat_faces.h"

#include "mesh/cell_shapes.h"

#include <numeric>

namespace lsnn
{
FlatFaces::FlatFaces(const CellList &list, const Skin &skin) : starts(list.vertices.size() + 1)
{
  faces.reserve(skin.faces.size());
  for (const SkinFace &whole : skin.faces) {
    Face face{whole.corners, {}, {}, 0, 0};
    FacePatch patch;
    patch.n_corners = face.corners.size;
    for (unsigned int k = 0; k < patch.n_corners; ++k) {
      const unsigned int v = face.corners.vertices[k] = skin.copies[face.corners[k]];
      ++starts[v];
      patch.corners[k] = position_of(list, v);
      for (unsigned int j = 0; j < k; ++j)
        face.diameter = std::max(face.diameter, norm(difference(patch.corners[k], patch.corners[j])));
    }
    const Vertex normal = patch.normal(patch.middle());
    face.middle = patch.at(patch.middle());
    face.area = norm(normal) / (patch.n_corners == 3 ? 2 : 1);
    face.normal = face.area > 0 ? unit(normal) : Vertex{};
    faces.push_back(face);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  by_vertex.resize(starts.back());
  for (unsigned int f = faces.size(); f-- > 0;)
    for (const unsigned int v : faces[f].corners)
      by_vertex[--starts[v]] = f;
}
} // namespace lsnn
