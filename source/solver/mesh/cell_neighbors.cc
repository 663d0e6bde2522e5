#include "mesh/cell_neighbors.h"

#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"

#include <numeric>
#include <tuple>

namespace lsnn
{
namespace
{
/** A face is filed under its least vertex, so that it is compared with few others. */
struct FiledFace {
  /** The other corners, in the direction that starts with the lesser neighbour. */
  std::array<unsigned int, 3> others;
  unsigned int cell : 28, face : 3, is_reversed : 1;
};

/** Whether the cell has no thickness because it repeats vertices, as where a layer of rock pinches out. */
bool is_pinched_out(const CellList::Cell &cell, const std::vector<unsigned int> &copies)
{
  const CellShape &shape = shape_of(cell.kind);
  unsigned int n_faces = 0;
  for (unsigned int f = 0; f < shape.faces.size() && n_faces <= shape.dimension; ++f)
    n_faces += corners_of(cell, f, copies).size >= shape.dimension ? 1 : 0;
  return n_faces <= shape.dimension;
}

FiledFace filed(const FaceCorners &corners, const unsigned int least)
{
  FiledFace face{{~0U, ~0U, ~0U}, 0, 0, 0};
  const unsigned int n = corners.size;
  const bool is_reversed = n == 2 ? least == 1 : corners[least + n - 1] < corners[least + 1];
  for (unsigned int k = 1; k < n; ++k)
    face.others[k - 1] = corners[is_reversed ? least + n - k : least + k];
  face.is_reversed = is_reversed ? 1 : 0;
  return face;
}
} // namespace

FaceCorners corners_of(const CellList::Cell &cell, const unsigned int f,
                       const std::vector<unsigned int> &copies)
{
  FaceCorners corners;
  for (const unsigned int v : shape_of(cell.kind).faces[f])
    if (corners.size == 0 || copies[cell.vertices[v]] != copies[corners.vertices[corners.size - 1]])
      corners.vertices[corners.size++] = cell.vertices[v];
  if (corners.size > 1 && copies[corners.vertices[0]] == copies[corners.vertices[corners.size - 1]])
    --corners.size;
  return corners;
}

CellNeighbors match_faces(const CellList &list, const std::vector<unsigned int> &copies)
{
  CellNeighbors neighbors(list.cells.size());
  const auto for_each_face = [&](const auto &visit) {
    for (unsigned int c = 0; c < list.cells.size(); ++c) {
      neighbors[c].fill({Across::collapsed, 0});
      const std::size_t n_faces =
          is_pinched_out(list.cells[c], copies) ? 0 : shape_of(list.cells[c].kind).faces.size();
      for (unsigned int f = 0; f < n_faces; ++f) {
        FaceCorners corners = corners_of(list.cells[c], f, copies);
        if (corners.size < list.dimension)
          continue;
        for (unsigned int &v : corners.vertices)
          v = copies[v];
        neighbors[c][f].cell = Across::boundary;
        visit(c, f, corners, std::min_element(corners.begin(), corners.end()) - corners.begin());
      }
    }
  };
  std::vector<unsigned int> ends(copies.size() + 1);
  for_each_face(
      [&](auto, auto, const FaceCorners &corners, const unsigned int least) { ++ends[corners[least]]; });
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), 0U);
  std::vector<FiledFace> faces(ends.back());
  for_each_face(
      [&](const unsigned int c, const unsigned int f, const FaceCorners &corners, const unsigned int least) {
        FiledFace &face = faces[ends[corners[least]]++] = filed(corners, least);
        face.cell = c;
        face.face = f;
      });

  const auto key = [](const FiledFace &face) {
    return std::tuple(face.others[0], face.others[1], face.others[2], face.cell + 0U);
  };
  for (std::size_t v = 0, first = 0; v < ends.size(); first = ends[v++]) {
    std::sort(faces.begin() + first, faces.begin() + ends[v],
              [&](const FiledFace &a, const FiledFace &b) { return key(a) < key(b); });
    for (std::size_t i = first; i + 1 < ends[v]; ++i) {
      const FiledFace &a = faces[i], &b = faces[i + 1];
      if (a.others != b.others)
        continue;
      if (i + 2 < ends[v] && faces[i + 2].others == a.others)
        throw cell_error(list, list.cells[faces[i + 2].cell],
                         "shares one face with both " + name_of(list.cells[a.cell]) + " and " +
                             name_of(list.cells[b.cell]) +
                             ", so the mesh is not a manifold. Remove the overlapping cells");
      const unsigned int is_mirrored = a.is_reversed == b.is_reversed ? 1 : 0;
      neighbors[a.cell][a.face] = {b.cell, is_mirrored};
      neighbors[b.cell][b.face] = {a.cell, is_mirrored};
    }
  }
  return neighbors;
}
} // namespace lsnn
