#pragma once

#include "geometry/vertex.h"
#include "mesh/cell_list.h"

#include <cstdint>

namespace lsnn
{
/** A run of numbers in a longer list. */
struct Numbers {
  const unsigned int *first, *last;

  const unsigned int *begin() const { return first; }
  const unsigned int *end() const { return last; }
  unsigned int size() const { return last - first; }
  /** The index goes round. */
  unsigned int operator[](const unsigned int i) const { return first[i % size()]; }
};

/** A quadrilateral or a hexahedron, as the image of the unit cell. Side 2 d + 1 is where coordinate d is 1.
 */
struct BoxCell {
  struct Side {
    unsigned int face;
    int neighbor;
    /** The cell's corner that is the face's first, and the axes that lead to its second and to its last. */
    std::uint8_t origin, s_axis, t_axis;
  };

  /** Bit d of the index is coordinate d. */
  std::array<unsigned int, 8> corners;
  std::array<Side, 6> sides;
  bool is_box = false;
};

/** Which faces close which cell. In 2D the faces are segments. */
class FaceTopology
{
public:
  /**
   * A list that is one cell thick in z may be taken in 2D. Its top and bottom faces then become flows inside
   * their cells. Throws an InputError that names the row or the cell at fault.
   */
  FaceTopology(const CellList &list, unsigned int dimension);

  std::size_t n_cells() const { return boxes.size(); }
  std::size_t n_faces() const { return starts.size() - 1; }
  Numbers corners_of(const std::size_t face) const
  {
    return {corners.data() + starts[face], corners.data() + starts[face + 1]};
  }
  Numbers faces_of(const std::size_t cell) const { return cell_faces.of(cell); }
  /** The links inside a cell. */
  Numbers wells_of(const std::size_t cell) const { return cell_wells.of(cell); }

  const unsigned int dimension;
  std::vector<Vertex> vertices;
  /** The faces come first. For each, `rows` has its place among the list's links. */
  std::vector<FaceList::Link> links;
  std::vector<unsigned int> rows;
  std::vector<BoxCell> boxes;

private:
  struct Lists {
    std::vector<unsigned int> starts, items;

    Numbers of(const std::size_t i) const { return {items.data() + starts[i], items.data() + starts[i + 1]}; }
  };
  struct Edge {
    unsigned int from, to, face;
  };

  void flatten(const std::string &source);
  void merge_vertices();
  Lists links_by_cell(std::size_t first, std::size_t end) const;
  bool make_box(std::size_t cell);
  std::vector<Edge> open_edges(std::size_t cell) const;
  std::vector<std::size_t> open_cells();
  bool add_hanging_vertices(const std::vector<std::size_t> &cells);

  std::vector<unsigned int> starts, corners;
  Lists cell_faces, cell_wells;
};
} // namespace lsnn
