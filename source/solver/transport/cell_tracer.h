#pragma once

#include "mesh/data_mesh.h"
#include "transport/coefficients.h"
#include "transport/trace.h"

namespace lsnn
{
/**
 * Follows streamlines from cell to cell, where the velocity is affine on each simplex of one mesh. That is
 * the usual computed flow, and a step through a cell then costs a small part of what the series of general
 * formulas do.
 */
template <int dim>
class CellTracer
{
public:
  /** Null unless velocity and source are affine on each simplex, and the reaction is constant there. */
  static std::unique_ptr<const CellTracer> make(const Coefficients<dim> &coefficients,
                                                const Boundary<dim> &boundary);

  /** Like trace_by_series(). */
  std::vector<std::size_t> trace(const TracingAccuracy &accuracy, const Course &course,
                                 std::vector<Trace<dim>> &traces) const;

private:
  using Quad = double __attribute__((vector_size(32), may_alias));

  /** Affine functions of the frame's coordinates: their derivatives by each, and then their values at 0. */
  struct alignas(32) Cell {
    /** The barycentric coordinates. Those that the simplex lacks are 1. */
    Quad coordinates[dim + 1];
    /** The velocity in the frame, and in the last place the source. */
    Quad data[dim + 1];
    double reaction;
    /** A squared speed that is 0 but for rounding. */
    float standstill;
    /**
     * Bit k is set if the domain's boundary is on face k, and `is_cut` if it may pass through the simplex.
     */
    unsigned int boundary_faces;
    std::array<int, 4> neighbors;
  };
  static constexpr unsigned int is_cut = 16;

  class Walk;

  CellTracer(const std::vector<const Formula *> &formulas, const DataMesh &mesh,
             const Boundary<dim> &boundary);
  void mark_boundary(const Facet<dim> &facet);

  const DataMesh &mesh;
  const Boundary<dim> &boundary;
  std::vector<Cell> cells;
  /** Velocities are multiplied by it, so that their powers stay within the range of doubles. */
  double time_unit = 1;
};
} // namespace lsnn
