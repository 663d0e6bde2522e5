#pragma once

#include "geometry/box_tree.h"
#include "geometry/polynomial.h"
#include "mesh/simplices.h"

namespace lsnn
{
/** A streamline's place in a DataMesh. */
struct MeshCursor {
  int simplex = Simplices::none;
  /** Grows while steps are short. */
  unsigned int short_steps = 0;

  /**
   * How far beyond a face a step ends, in barycentric coordinates. Where the velocities of two cells both
   * point at the face between them, a streamline zigzags along it. A growing slack lets it get on
   * at a fair pace.
   */
  double slack() const
  {
    static constexpr std::array<double, most_short_steps - usual_short_steps + 1> slacks{
        1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2};
    return slacks[short_steps > usual_short_steps ? short_steps - usual_short_steps : 0];
  }
  /** Notes a step that changed a barycentric coordinate by this much. */
  void note_step(const double progress)
  {
    constexpr double short_progress = 0.05;
    short_steps = progress < short_progress         ? std::min(short_steps + 1, most_short_steps)
                  : short_steps > usual_short_steps ? short_steps - 1
                                                    : 0;
  }
  /**
   * The coordinate at which a step ends that starts at this one. Outside of the mesh a simplex is
   * extrapolated, a little further in each step.
   */
  double end_of_step(const double coordinate) const
  {
    constexpr double growth = 8, longest = 0.1;
    return coordinate >= -slack() / 2 ? -slack() : coordinate + std::max(growth * coordinate, -longest);
  }

  /** Passing close by a vertex takes up to so many short steps in a row. */
  static constexpr unsigned int usual_short_steps = 12, most_short_steps = 19;
};

/**
 * The simplices on which arrays are affine, in physical coordinates. They may have fewer dimensions than the
 * domain: a table's intervals, or a plane's triangles, reach along the other axes without end. They need not
 * conform, and need not be the domain's.
 */
class DataMesh
{
public:
  using Coordinates = std::array<double, 4>;

  struct Simplex {
    /** The first corner, and the gradients of the other corners' barycentric coordinates. */
    Vertex origin;
    std::array<Vertex, 3> gradients;
    /** Across the face opposite each corner. */
    std::array<int, 4> neighbors;
  };

  /** `domain` is the bounding box of what the mesh should cover. */
  DataMesh(const CellList &list, const Box &domain);
  /** The intervals between ascending abscissae, which are its vertices. */
  DataMesh(const std::vector<double> &abscissae, unsigned int axis, const Box &domain);

  unsigned int dimension() const { return n_axes; }
  std::size_t size() const { return all.size(); }
  const Simplex &operator[](const std::size_t s) const { return all[s]; }
  const Simplices &simplices() const { return topology; }
  /** Cut to the domain's bounding box along the axes that the mesh lacks. */
  Box bounds_of(std::size_t s) const;
  Vertex center_of(std::size_t s) const;
  /** Likewise cut to the domain's bounding box. */
  double volume_of(std::size_t s) const;
  /** Along the axes that the mesh lacks, at both ends of the domain's bounding box. */
  std::vector<Vertex> corners_of(std::size_t s) const;

  /** Those beyond the simplex's number of corners are 0. */
  Coordinates coordinates(std::size_t s, const Vertex &x) const;

  /**
   * The simplex that holds a point, to within `slack`, starting the search at `hint`. A curved domain reaches
   * a little beyond flat cells, so there it is the nearest. Further out it is Simplices::none.
   */
  int find(const Vertex &x, int hint, double slack = 0) const;
  /** It starts from the last point that this thread has found, but the result does not depend on that. */
  int find(const Vertex &x) const;

  /** The parameter, at most `end`, at which a path has left the cursor's simplex. */
  double exit(const Path &path, double end, const MeshCursor &cursor) const;

  /** Whether a simplex is on one side of a plane, but for this share of its extent across it. */
  bool lies_beside(std::size_t s, const Vertex &point, const Vertex &normal, double share) const;

  template <typename Visit>
  void for_each_near(const Box &box, const Visit &visit) const
  {
    tree.for_each([&](const Box &other) { return other.meets(box); },
                  [&](const std::size_t s) {
                    visit(s);
                    return true;
                  });
  }

private:
  void index(const std::vector<unsigned int> &copies);
  void find_straight_sides();
  bool crosses_straight_side(const Vertex &from, const Vertex &to, const Vertex &rounding) const;
  int search(const Vertex &x) const;

  unsigned int n_axes;
  /** Whether the mesh has each axis. */
  std::array<bool, 3> has_axis{};
  Box domain;
  std::vector<Vertex> vertices;
  Simplices topology;
  std::vector<Simplex> all;
  BoxTree tree;
  /** The height above each plane that holds much of the boundary, as a share of the domain. */
  std::vector<AffineFunction> straight_sides;
};
} // namespace lsnn
