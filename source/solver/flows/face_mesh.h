#pragma once

#include "flows/face_topology.h"
#include "flows/lazy_list.h"
#include "geometry/box_tree.h"

#include <optional>

namespace lsnn
{
/** A box has the coordinates of the unit cell. Any other cell has pieces, with barycentric coordinates. */
struct CellPlace {
  using Coordinates = std::array<double, 4>;

  int cell = 0, piece = -1;
  Coordinates c{};
};

/**
 * A cell that is no box, cut into simplices around its middle. Each stands on a wedge of a face: a segment, a
 * triangle, or the part of a polygon between one of its edges and its middle.
 */
struct CellPieces {
  struct Piece {
    /** The cell's middle, the ends of the wedge's edge, and in 3D its tip. */
    std::array<unsigned int, 4> points;
    /** Opposite each point but the first. */
    std::array<int, 4> neighbors;
    unsigned int face, wedge;
    /** Of the cell's volume. */
    double share;
  };

  std::vector<Vertex> points;
  std::vector<Piece> all;
};

/** The geometry of a finite-volume mesh, in physical coordinates. */
class FaceMesh : public FaceTopology
{
public:
  /** A triangle or a segment of the boundary, with its outward area and its share of its face. */
  struct Patch {
    std::array<Vertex, 3> corners;
    Vertex area;
    unsigned int face, wedge;
    double share;
  };

  FaceMesh(std::shared_ptr<const CellList> list, unsigned int dimension);

  Vertex middle_of_face(std::size_t face) const;
  /** Times its normal, by the order of its corners. */
  Vertex area_of_face(std::size_t face) const;
  Vertex middle_of_cell(std::size_t cell) const;
  Box bounds_of(std::size_t cell) const;
  const CellPieces &pieces_of(std::size_t cell) const;
  unsigned int n_wedges(const std::size_t face) const
  {
    return corners_of(face).size() > 3 ? corners_of(face).size() : 1;
  }
  /** Of the face's flow. Those of a box's face are equal, as Pollock's field needs. Others go by their areas.
   */
  double share_of(std::size_t face, unsigned int wedge) const;

  /** Just beyond the mesh it is the nearest place, and further out there is none. */
  std::optional<CellPlace> locate(const Vertex &x) const;
  /** The nearest place in this cell. */
  CellPlace place_in(int cell, const Vertex &x) const;
  /** Maps the unit cell onto a cell, so that equal volumes get equal shares of it. */
  CellPlace place_at(int cell, const Vertex &shares) const;
  Vertex position(const CellPlace &place) const;
  /** The derivatives by the coordinates of a box, or by all of a piece's but the first. In 2D the third is z.
   */
  std::array<Vertex, 3> tangents(const CellPlace &place) const;

  /** Takes a place across a side of its box, or opposite a corner of its piece. At the boundary, it returns
   * the face. */
  std::optional<unsigned int> cross(CellPlace &place, unsigned int side) const;

  const std::shared_ptr<const CellList> list;
  /** In the order of their faces. */
  std::vector<Patch> patches;
  Box bounds;

private:
  /** A wedge, and the weights of its edge's ends. */
  struct WedgePlace {
    unsigned int wedge;
    double first, second;
  };

  std::array<Vertex, 3> wedge_of(std::size_t face, unsigned int wedge) const;
  Vertex area_of(const std::array<Vertex, 3> &corners) const;
  void add_patches(unsigned int face);
  CellPieces cut(std::size_t cell) const;
  /** It may lie beyond the cell. */
  CellPlace invert(int cell, const Vertex &x) const;
  double depth_of(const CellPlace &place) const;
  CellPlace clamped(CellPlace place) const;
  void enter_box(CellPlace &place, unsigned int face, double s, double t) const;
  void enter_pieces(CellPlace &place, unsigned int face, const WedgePlace &at) const;

  LazyList<CellPieces> pieces;
  BoxTree tree;
};

inline double determinant(const std::array<Vertex, 3> &rows)
{
  return dot(rows[0], cross(rows[1], rows[2]));
}
} // namespace lsnn
