#pragma once

#include "discretization/mesh.h"

#include <deal.II/base/quadrature_lib.h>

#include <unordered_map>

namespace lsnn
{
/**
 * A face between two cells, or its part that a finer cell has, or a boundary face, with Gauss points on it.
 */
template <int dim>
struct FacePiece {
  unsigned int face;
  /** Not valid on the boundary. */
  typename Mesh<dim>::Cell neighbor;
  /** Which of FacePieces::unit_points() these are, in the cell and, in the same order, in the neighbour. */
  unsigned int own_points, neighbor_points;
  /** The share of the cell's face. */
  double share;

  bool at_boundary() const { return neighbor.state() != dealii::IteratorState::valid; }
};

/**
 * Enumerates the pieces of a cell's faces. There are few ways in which a piece can lie in the unit cell, so
 * that shape functions can be tabulated for each. This is what FEInterfaceValues does, without its cost for
 * each cell.
 */
template <int dim>
class FacePieces
{
public:
  FacePieces(const unsigned int n_gauss_points, const Boundary<dim> &boundary)
      : rule(n_gauss_points), boundary(boundary)
  {
  }

  const dealii::QGauss<dim - 1> rule;
  const Boundary<dim> &boundary;

  /** Grows as further ways are met. */
  const std::vector<Points<dim>> &unit_points() const { return point_sets; }

  const std::vector<FacePiece<dim>> &of(const typename Mesh<dim>::Cell &cell)
  {
    pieces.clear();
    for (const unsigned int f : cell->face_indices()) {
      const auto face = cell->face(f);
      if (face->at_boundary() && cell->has_periodic_neighbor(f))
        add_periodic_pieces(cell, f);
      else if (face->at_boundary())
        pieces.push_back({f, {}, placement(cell, f, face, face), 0, 1});
      else if (face->has_children())
        for (unsigned int child = 0; child < face->n_children(); ++child) {
          const auto part = face->child(child);
          const typename Mesh<dim>::Cell neighbor = cell->neighbor_child_on_subface(f, child);
          pieces.push_back({f, neighbor, placement(cell, f, face, part),
                            placement(neighbor, cell->neighbor_face_no(f), part, part),
                            1. / face->n_children()});
        }
      else {
        const typename Mesh<dim>::Cell neighbor = cell->neighbor(f);
        const unsigned int theirs = cell->neighbor_face_no(f);
        pieces.push_back({f, neighbor, placement(cell, f, face, face),
                          placement(neighbor, theirs, neighbor->face(theirs), face), 1});
      }
    }
    return pieces;
  }

private:
  static constexpr unsigned int n_corners = 1U << (dim - 1);

  /** The point set of `part`, which is `face` or one of its children, in the part's own order of vertices. */
  template <typename Face>
  unsigned int placement(const typename Mesh<dim>::Cell &cell, const unsigned int f, const Face &face,
                         const Face &part)
  {
    // Matching vertex indices covers every orientation. A child shares vertex c with its parent.
    unsigned int key = 0, child = part == face ? n_corners : 0;
    std::array<Point<dim>, n_corners> corners;
    for (unsigned int c = 0; c < n_corners; ++c) {
      for (unsigned int k = 0; k < n_corners; ++k)
        if (const unsigned int v = dealii::GeometryInfo<dim>::face_to_cell_vertices(f, k);
            cell->vertex_index(v) == face->vertex_index(c)) {
          corners[c] = dealii::GeometryInfo<dim>::unit_cell_vertex(v);
          key = key << dim | v;
        }
      child = part != face && part->vertex_index(c) == face->vertex_index(c) ? c : child;
    }

    const auto [entry, is_new] = known.try_emplace(key * (n_corners + 1) + child, point_sets.size());
    if (is_new) {
      Points<dim> &points = point_sets.emplace_back();
      for (const Point<dim - 1> &point : rule.get_points()) {
        points.push_back(corners[0]);
        for (unsigned int d = 0; d + 1 < dim; ++d)
          points.back() += (child == n_corners ? point[d] : (point[d] + (child >> d & 1U)) / 2) *
                           (corners[1U << d] - corners[0]);
      }
    }
    return entry->second;
  }

  /** The two sides share no vertex, so their points are matched by position. */
  void add_periodic_pieces(const typename Mesh<dim>::Cell &cell, const unsigned int f)
  {
    const auto face = cell->face(f);
    const Tensor<1, dim> shift = boundary.facet_at(face->center(), face->center() - cell->center()).shift;
    const unsigned int theirs = cell->periodic_neighbor_face_no(f);
    const bool is_finer = cell->periodic_neighbor(f)->has_children();
    for (unsigned int child = 0; child < (is_finer ? n_corners : 1); ++child) {
      const typename Mesh<dim>::Cell neighbor =
          is_finer ? cell->periodic_neighbor(f)->child(dealii::GeometryInfo<dim>::child_cell_on_face(
                         dealii::RefinementCase<dim>::isotropic_refinement, theirs, child))
                   : cell->periodic_neighbor(f);
      std::array<Point<dim>, n_corners> corners;
      for (unsigned int c = 0; c < n_corners; ++c)
        corners[c] = is_finer ? neighbor->face(theirs)->vertex(c) - shift : face->vertex(c);
      pieces.push_back({f, neighbor, placement_at(cell, f, corners, Tensor<1, dim>()),
                        placement_at(neighbor, theirs, corners, shift), is_finer ? 1. / n_corners : 1});
    }
  }

  /**
   * The point set of the face's part with these corners, each of which is a vertex of the face or of a child.
   */
  unsigned int placement_at(const typename Mesh<dim>::Cell &cell, const unsigned int f,
                            const std::array<Point<dim>, n_corners> &physical, const Tensor<1, dim> &shift)
  {
    using Info = dealii::GeometryInfo<dim>;
    std::array<Point<dim>, n_corners> corners;
    unsigned int key = 1;
    for (unsigned int c = 0; c < n_corners; ++c) {
      double least = HUGE_VAL;
      unsigned int best = 0;
      for (unsigned int k = 0; k < lattice.size(); ++k) {
        Point<dim> x;
        for (const unsigned int v : cell->vertex_indices())
          x += Info::d_linear_shape_function(lattice[k], v) * cell->vertex(v);
        if (const double distance = x.distance(physical[c] + shift);
            lattice[k][f / 2] == f % 2 && distance < least)
          std::tie(least, best) = std::pair(distance, k);
      }
      corners[c] = lattice[best];
      key = key * lattice.size() + best;
    }
    const auto [entry, is_new] = known_by_position.try_emplace(key, point_sets.size());
    if (is_new) {
      Points<dim> &points = point_sets.emplace_back(rule.size(), corners[0]);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int d = 0; d + 1 < dim; ++d)
          points[q] += rule.point(q)[d] * (corners[1U << d] - corners[0]);
    }
    return entry->second;
  }

  const Points<dim> lattice = unit_lattice<dim>(2);
  std::unordered_map<unsigned int, unsigned int> known, known_by_position;
  std::vector<Points<dim>> point_sets;
  std::vector<FacePiece<dim>> pieces;
};
} // namespace lsnn
