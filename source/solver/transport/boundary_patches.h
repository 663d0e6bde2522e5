#pragma once

#include "geometry/outline.h"
#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/** A flat part of the boundary in the frame, whose last axis in `dim` dimensions is the outward normal. */
struct BoundaryPatch {
  Patch patch;
  /** The facet, if the patch is one triangle. */
  std::optional<std::array<Vertex, 3>> triangle;
  /** Of its facets, if it was put together from those. They need not fill its box. */
  std::vector<Vertex> middles;

  /** Whether a point is in its box and its triangle. */
  bool holds(const Vertex &x) const;
};

/** The open facets through which the flow enters. Those of one id in one plane make one patch. */
template <int dim>
std::vector<BoundaryPatch> inflow_planes(const Boundary<dim> &boundary,
                                         const Coefficients<dim> &coefficients);

/**
 * Where to search the inflow values: on each side or facet, but on a fine mesh, and for data that go by
 * facets, on the inflow_planes().
 */
template <int dim>
std::vector<BoundaryPatch> boundary_patches(const Boundary<dim> &boundary,
                                            const Coefficients<dim> &coefficients);
} // namespace lsnn
