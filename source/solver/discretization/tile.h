#pragma once

#include "base/team.h"
#include "mesh/boundary.h"

#include <deal.II/base/quadrature.h>

#include <cstdint>
#include <memory>

namespace lsnn
{
/**
 * The geometry of one mesh cell, which holds many integration points. Cheap to map, and free of iterators.
 */
template <int dim>
struct Tile {
  /** Lexicographic: 2^dim vertices, or the 3^dim nodes of a quadratic map on a curved domain. */
  Points<dim> nodes;
  /** The same for any number of ranks; seeds the tile's random points. */
  std::uint64_t key = 0;
  /** How often adaptation has refined it. */
  unsigned int depth = 0;
  /** Bit f is set if face f, in deal.II's numbering, is on the boundary. */
  unsigned int boundary_faces = 0;
  double volume = 0;
  /** Only a caller's own cell has one. */
  std::shared_ptr<const dealii::Quadrature<dim>> rule;
  /**
   * Whether it is a box that reaches beyond the domain. Its volume is then an estimate of the part within.
   */
  bool is_cut = false;

  Point<dim> map(const Point<dim> &unit) const;
  /** The inverse of map(). For a point beyond the tile, the result is some point beyond the unit cell. */
  Point<dim> unit_coordinates(const Point<dim> &point) const;
  Box bounds_in_frame(const Boundary<dim> &boundary) const;
  /** Row d is the derivative along unit coordinate d. */
  Tensor<2, dim> tangents(const Point<dim> &unit) const;

  bool has_boundary_face(const unsigned int face) const { return (boundary_faces >> face & 1U) != 0; }
  /** Outward, and as long as the face's surface element. */
  Tensor<1, dim> face_normal(unsigned int face, const Point<dim> &unit) const;
};

template <int dim>
double volume_of(const std::vector<Tile<dim>> &tiles, const Team &team)
{
  Sum sum;
  for (const Tile<dim> &tile : tiles)
    sum += tile.volume;
  return team.total(sum);
}

/** A point given by its tile's index and its coordinates in the unit cell. */
template <int dim>
struct TilePoint {
  unsigned int tile;
  Point<dim> unit;
};

template <int dim>
using TilePoints = std::vector<TilePoint<dim>>;

template <int dim>
Points<dim> map_points(const std::vector<Tile<dim>> &tiles, const TilePoints<dim> &points);

/** Data are often undefined on a tile's boundary. These points are moved off it, by a hair. */
template <int dim>
Points<dim> points_inside(const std::vector<Tile<dim>> &tiles, TilePoints<dim> places);

/** The (n+1)^dim lexicographic nodes of n^dim equal cells in the unit cell. */
template <int dim>
Points<dim> unit_lattice(unsigned int n);
} // namespace lsnn
