#pragma once

#include "geometry/surface.h"
#include "mesh/points.h"

#include <array>
#include <optional>

namespace lsnn
{
/** What becomes of a streamline at a part of the boundary. */
enum class Side {
  open,    ///< it ends
  wall,    ///< it slides along
  periodic ///< it goes on from the part that this one is joined to
};

/** A segment or triangle of the boundary. */
template <int dim>
struct Facet {
  std::array<Point<dim>, dim> corners;
  Tensor<1, dim> normal; ///< outward, of length 1
  int id = 0;
  Side side = Side::open;
  /** On a periodic side, the way to the point that is joined to one of this facet. */
  Tensor<1, dim> shift{};

  Point<dim> center() const
  {
    const Tensor<1, dim> u = corners[1] - corners[0], v = corners[dim - 1] - corners[0];
    return corners[0] + (dim == 2 ? u / 2 : (u + v) / 3);
  }
  /** Its length or area. */
  double measure() const
  {
    const Vertex u = to_vertex(corners[1] - corners[0]), v = to_vertex(corners[dim - 1] - corners[0]);
    return dim == 2 ? norm(u) : norm(cross(u, v)) / 2;
  }
};

/** The whole boundary, known to every rank, so that streamlines can be traced without communication. */
template <int dim>
class Boundary
{
public:
  explicit Boundary(std::vector<Facet<dim>> facets);

  const std::vector<Facet<dim>> &facets() const { return all_facets; }
  /** The corners of the bounding box. */
  const Point<dim> &lower() const { return lower_corner; }
  const Point<dim> &upper() const { return upper_corner; }
  double longest_side() const { return length; }
  /** Whether the domain is its bounding box. */
  bool is_box() const { return in_frame.is_box(); }

  /** In the frame, the bounding box is $[-1,1]^d$, whatever the units and the aspect ratio. */
  const Surface &surface() const { return in_frame; }
  const Point<dim> &center() const { return middle; }
  const Tensor<1, dim> &half_width() const { return half; }
  /** The physical volume of a unit volume of the frame. */
  double frame_unit() const { return half[0] * half[1] * (dim == 3 ? half[dim - 1] : 1); }
  Vertex to_frame(const Point<dim> &point) const { return direction_in_frame(point - middle); }
  Vertex direction_in_frame(const Tensor<1, dim> &direction) const
  {
    Vertex result{};
    for (int d = 0; d < dim; ++d)
      result[d] = direction[d] / half[d];
    return result;
  }
  Point<dim> to_physical(const Vertex &x) const
  {
    Point<dim> point = middle;
    for (int d = 0; d < dim; ++d)
      point[d] += half[d] * x[d];
    return point;
  }
  Points<dim> to_physical(const std::vector<Vertex> &vertices) const
  {
    Points<dim> points(vertices.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = to_physical(vertices[i]);
    return points;
  }

  /** The share of the segment after which it first leaves the domain. Sliding along a wall is not leaving. */
  std::optional<double> first_exit(const Point<dim> &from, const Point<dim> &to) const;

  /** Undoes the rounding of a point on an axis-parallel side, so that data such as `x == 0` hold there. */
  Point<dim> snapped(Point<dim> point) const;

  /**
   * The facet nearest to a point. Of several that are equally near, as at a corner or in a slit, it is the
   * one that `outward` points most squarely through.
   */
  const Facet<dim> &facet_at(const Point<dim> &point, const Tensor<1, dim> &outward = Tensor<1, dim>()) const;
  /** Likewise, but null if none is within this distance in the frame. */
  const Facet<dim> *facet_within(const Point<dim> &point, double distance,
                                 const Tensor<1, dim> &outward = Tensor<1, dim>()) const;
  Box bounds_in_frame(const Facet<dim> &facet) const;
  /** The facet's outward unit normal in the frame. */
  Vertex normal_in_frame(const Facet<dim> &facet) const
  {
    return unit(to_vertex(dealii::schur_product(facet.normal, half)));
  }
  /**
   * The way from a facet to just inside the domain. Data on cells have two values on a face, and the
   * inner one counts.
   */
  Tensor<1, dim> hair_inside(const Facet<dim> &facet) const
  {
    const double depth = 100 * in_frame.tolerance();
    return -depth * dealii::schur_product(Tensor<1, dim>(to_point<dim>(normal_in_frame(facet))), half);
  }

  void set_side(std::size_t facet, Side side, const Tensor<1, dim> &shift = Tensor<1, dim>());
  bool is_all_open() const { return !has_closed_side; }
  Side side_at(const Point<dim> &point, const Tensor<1, dim> &outward) const
  {
    return is_all_open() ? Side::open : facet_at(point, outward).side;
  }

  /**
   * For a streamline that leaves at a point, heading this way. If it can go on, moves the point to where it
   * does, and returns true.
   */
  bool pass(Point<dim> &point, const Tensor<1, dim> &heading) const;

private:
  std::vector<Facet<dim>> all_facets;
  Point<dim> lower_corner, upper_corner, middle;
  Tensor<1, dim> half;
  double length = 0;
  /** For each axis, the sorted positions of the flat sides across it. */
  std::array<std::vector<double>, dim> planes;
  Surface in_frame{dim, {}, 0};
  BoxTree facet_tree;
  bool has_closed_side = false;
};
} // namespace lsnn
